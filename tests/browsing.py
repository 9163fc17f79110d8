"""Checks of a page in Chromium, shared by the browser tests."""

from urllib.parse import urlsplit

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

_SETTLE = """async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
}"""
_UNFOLD = """() => {
    document.querySelectorAll('.toggle-hidden').forEach(e => e.classList.remove('toggle-hidden'));
    document.querySelectorAll('article details:not(.hide)').forEach(e => e.open = true);
}"""
_BAD_MATHS = r"""() => {
    const article = document.querySelector('article') ?? document.body;
    const all = selector => [...article.querySelectorAll(selector)];
    const faults = [
        ...all('mjx-merror, mjx-assistive-mml [mathcolor=red]'),
        ...all('.math').filter(e => !e.querySelector('mjx-container')),
    ].map(e => e.textContent);
    const prose = article.cloneNode(true);
    prose.querySelectorAll('pre, code, script, style, .math, mjx-container, div.mathjax_ignore')
        .forEach(e => e.remove());
    const raw = prose.textContent.match(/.{0,30}(\$|\\[a-z]{2,}|\{eval\}).{0,30}/g) ?? [];
    return [...faults, ...raw];
}"""
_STATE = """view => JSON.stringify([
    view.querySelector('.mortlib-plot').data,
    ['xaxis', 'yaxis'].map(a => view.querySelector('.mortlib-plot').layout[a].type),
    view.querySelector('[aria-live]').textContent,
])"""


def watch(page):
    """Block the network. Outside requests and errors collect in `page.problems`."""
    page.problems = []

    def outside(url):
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and parts.hostname not in (
            "127.0.0.1",
            "localhost",
        )

    def block(route):
        page.problems.append(f"outside request: {route.request.url}")
        route.abort()

    def console(message):
        if message.type == "error":
            page.problems.append(f"console: {message.text} {message.location['url']}")

    page.route(outside, block)
    page.on("console", console)
    page.on("pageerror", lambda error: page.problems.append(f"script: {error}"))
    return page


def visit(page, url):
    """Open a page with its solutions unfolded, and wait for formulas and charts."""
    page.goto(url)
    page.evaluate(_UNFOLD)
    page.evaluate(_SETTLE)


def unrendered_maths(page):
    return page.evaluate(_BAD_MATHS)


def overflow(page):
    """By how many pixels the page is wider than the window."""
    return page.evaluate("document.documentElement.scrollWidth - innerWidth")


def dead_controls(page):
    """Move every control by keyboard, and name those that change neither chart nor read-out."""
    dead = []
    for number, view in enumerate(page.locator(".mortlib-explorer:visible").all(), 1):
        for control in view.locator(".mortlib-control").all():
            field = control.locator("input:not([type=radio]), input:checked, select")
            kind = field.get_attribute("type")
            moves = {"checkbox": ["Space"], "radio": ["ArrowDown"] * 2}.get(kind, ["End", "Home"])
            before, changed = view.evaluate(_STATE), False
            field.focus()
            for key in moves:
                page.keyboard.press(key)
                changed |= view.evaluate(_STATE) != before
            if not changed:
                dead.append(f"explorer {number}: {field.get_attribute('name')}")
            view.locator("form").evaluate(
                "form => { form.reset(); form.dispatchEvent(new Event('input', {bubbles: true})) }"
            )
    return dead
