"""Build a report: check the options, work out each section, and fill in the template."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

from ..core._notes import Kind, Note, collected_warnings, warn
from ..core._progress import track
from ..core._text import counted
from ..errors import MortlibError
from ..estimation._dispersion import allow_for_dispersion, amounts_doubt
from ..fitting._compare import LawComparison
from ..fitting.lifetimes._mixtures import MixtureFit, fit_mixture
from ..graduation import Graduation
from ..tables._experience import Experience
from ..tables._life_table import LifeTable
from ..tables._observe import observe
from . import _annuities as annuities
from . import _checks as checks
from . import _findings as findings
from . import _forecast as forecast
from . import _graduation as graduation
from . import _groups as groups
from . import _laws as laws
from . import _life_table as life_table
from . import _mixture as mixture
from . import _page as page
from . import _provenance as provenance
from . import _standard as standard
from ._inputs import Inputs, Options, as_table, load
from ._parts import Ages, Check, Content, Data, Figure, Notes, Section
from ._wording import sentences, span

#: The sections that answer a client's questions. They follow the first page, and report to it.
_LEADING = ("standard", "groups", "forecast", "annuities")


def report_html(data: Any, **arguments: Any) -> str:
    """The page that `report` writes, from the same arguments."""
    options = Options(**{f.name: arguments.pop(f.name, None) for f in fields(Options)})
    own = ("title", "author", "date", "notes", "standard", "template", "progress")
    title, author, date, notes, other, template, progress = (arguments.pop(k, None) for k in own)
    reading = {name: value for name, value in arguments.items() if value is not None}
    layout, commentary = page.load(template), page.commentary(notes)
    with collected_warnings() as doubts:
        inputs = load(data, other, reading, options)
    if options.ages is not None or options.dispersion is not None:  # Do they suit these data?
        allow_for_dispersion(observe(inputs.data, options.ages), options.dispersion)
    if options.dispersion is None and len(inputs.data.ages) > 1:
        with suppress(MortlibError):
            doubts += amounts_doubt(observe(inputs.data))
    warn(*doubts)
    facts = provenance.facts(data, other, template, inputs, reading)
    analysis = _Analysis(inputs, inputs.data, options)
    analysis.run(doubts, bool(progress))
    subject = "" if title else facts.get("Data file"), inputs.data.name
    return page.fill(
        layout,
        title=title or "Mortality report",
        author=str(author or ""),
        date=str(date or ""),
        commentary=commentary,
        subject=": ".join(name for name in subject if name),
        description=_description(inputs.data),
        provenance=facts,
        **analysis.variables(),
    )


def _description(data: Data) -> str:
    if isinstance(data, Experience):
        deaths = counted(data.deaths.sum(), "death")
        years = counted(data.exposure.sum(), "person-year")
        return f"{deaths} in {years}, at ages {span(data)}"
    kind = "An abridged life table" if (data.widths[:-1] > 1).any() else "A life table"
    return f"{kind}, ages {span(data)}"


@dataclass
class _Analysis:
    """The inputs and the options, and the results as they are found."""

    inputs: Inputs
    data: Data
    options: Options
    table: LifeTable | None = None
    comparison: LawComparison | None = None
    graduation: Graduation | None = None
    mixture: MixtureFit | None = None
    scaled: dict[str, LifeTable] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)

    def run(self, doubts: list[str], progress: bool) -> None:
        """Work out each section. One that the data cannot support is left out, with the reason."""
        with suppress(MortlibError):
            self.table = self._table()
        options, inputs = self.options, self.inputs
        by_group = partial(groups.section, inputs, inputs.groups, str(options.by))
        steps: dict[str, tuple[str, Callable[[], Section], object]] = {
            "standard": ("Against the standard", self._standard, inputs.standard),
            "groups": (f"By {options.by}", by_group, options.by),
            "forecast": ("Forecast", partial(forecast.section, inputs), options.forecast),
            "annuities": ("The cost of a pension", self._annuities, options.interest),
            "checks": ("Data checks", lambda: checks.section(self.data, self.table, doubts), None),
            "curves": ("Survival, deaths and hazard", self._curves, None),
            "laws": ("Mortality laws", self._laws, options.laws),
            "graduation": ("Graduation", self._graduation, options.method),
            "mixture": ("Mixture", self._mixture, options.components),
            "life_table": ("Life table", self._life_table, None),
        }
        for key in (*_LEADING, "mixture"):
            if steps[key][2] is None:
                del steps[key]
        for key in track(steps, "Writing the report", shown=progress):
            title, build, asked_for = steps[key]
            try:
                with collected_warnings():  # Each is also a note, which the section shows.
                    self.sections[key] = replace(build(), title=title)
            except MortlibError as error:
                # Even with no groups to show, the page must say whom its other figures describe.
                scope = inputs.scope if key == "groups" else ""
                self.sections[key] = Section(title, left_out=sentences([str(error), scope]))
                if asked_for is not None:
                    warn(Note(f"{title} left out. {error}", Kind.DOUBT))

    def variables(self) -> dict[str, Any]:
        """What the template is told."""
        ages, dispersion = self._law_ages, self.options.dispersion
        with collected_warnings():
            found = findings.findings(self.data, self.table, self.graduation, ages, dispersion)
            chart = self._first_chart()
        # The life table is shown last, but the other methods build on it.
        methods = list(self.sections["life_table"].methods)
        methods += findings.methods(self.data) if self.table else []
        for section in self.sections.values():
            methods += [method for method in section.methods if method not in methods]
        closing = Section("Methods", methods, "" if methods else "Nothing could be estimated.")
        return {
            "data": self.data,
            "table": self.table,
            "comparison": self.comparison,
            "graduation": self.graduation,
            "mixture": self.mixture,
            "findings": found,
            "chart": chart,
            "leading": [self.sections[key] for key in _LEADING if key in self.sections],
            "sections": self._without_repeats() | {"methods": closing},
        }

    def _first_chart(self) -> Figure | None:
        """The first page takes the chart that opens a leading section, or else shows survival."""
        for key, section in self.sections.items():
            if key in _LEADING and section.parts and isinstance(chart := section.parts[0], Figure):
                self.sections[key] = replace(section, parts=section.parts[1:])
                return chart
        caption = "The survivors at each age, on these rates."
        return Figure.of(self.table.chart("survival"), caption) if self.table else None

    def _without_repeats(self) -> dict[str, Section]:
        """A note stands once: in the data checks or in a finding, or else where it first arises."""
        checked = [part for part in self.sections["checks"].parts if isinstance(part, Check)]
        said = [line for check in checked for line in check.lines]
        said += [section.finding for section in self.sections.values()]

        def new(part: Content) -> Content:
            if not isinstance(part, Notes):
                return part
            lines = [line for line in part.lines if not any(line in text for text in said)]
            said.extend(lines)
            return Notes(lines)

        return {k: replace(s, parts=list(map(new, s.parts))) for k, s in self.sections.items()}

    @property
    def _law_ages(self) -> Ages | None:
        return self.options.ages or laws.default_ages(self.data, self.options.laws)

    def _table(self) -> LifeTable:
        return self.table or as_table(self.data)

    def _standard(self) -> Section:
        if isinstance(self.data, Experience):
            section, self.scaled = standard.section(self.inputs)
            return section
        # A life table has no deaths to count, so the two tables are set side by side.
        pair = {"the standard": as_table(self.inputs.standard), "the data": self.data}
        return groups.section(replace(self.inputs, scope=""), pair, "table")

    def _annuities(self) -> Section:
        others = {}
        for label, group in self.inputs.groups.items() if self.options.by != "year" else ():
            with suppress(MortlibError):  # Nobody in the group died, as its own section says.
                others[f"{str(self.options.by).capitalize()}: {label}"] = as_table(group)
        return annuities.section(self._table(), self.options.interest or 0, others | self.scaled)

    def _curves(self) -> Section:
        return life_table.curves_section(self.data, self._table())

    def _life_table(self) -> Section:
        return life_table.table_section(self.data, self._table(), self.graduation)

    def _laws(self) -> Section:
        named = self.options.laws
        self.comparison = laws.compare(self.data, named, self._law_ages, self.options.dispersion)
        return laws.section(self.comparison, show_all=named is not None)

    def _graduation(self) -> Section:
        options = self.options
        result = graduation.smooth(self.data, options.method, options.ages, options.dispersion)
        section, self.graduation = graduation.section(result), result
        return section

    def _mixture(self) -> Section:
        self.mixture = fit_mixture(self.data, components=self.options.components, progress=False)
        return mixture.section(self.mixture)
