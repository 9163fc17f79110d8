"""The names that a reader knows, for the names that programs use."""

import re

_SYMBOLS = {f"{letter}x": f"{letter}ₓ" for letter in "aedlmpqLT"}
#: Those that read badly when merely capitalised.
_NAMES = {
    # Laws
    "makeham2": "Makeham II",
    "exp_polynomial": "Exponential quadratic",
    "exp_polynomial3": "Exponential cubic",
    "exp_polynomial4": "Exponential quartic",
    "de_moivre": "De Moivre",
    "heligman_pollard": "Heligman–Pollard",
    # Methods of graduation
    "spencer15": "Spencer’s 15-term formula",
    "spencer21": "Spencer’s 21-term formula",
    "minimal": "Least-variance formula",
    "bspline": "B-spline",
    "pspline": "P-spline",
    "whittaker": "Whittaker–Henderson",
    # Models for forecasts
    "lee_carter": "Lee–Carter",
    "cbd": "Cairns–Blake–Dowd",
    "apc": "Age–period–cohort",
    "age_period": "Age–period",
    # Criteria and tests
    "aic": "AIC",
    "bic": "BIC",
    "gcv": "GCV",
    "reml": "REML",
    "delta_aic": "ΔAIC",
    "chi2": "Chi-square",
    "chi_square": "Chi-square",
    "p_value": "p-value",
    # Other columns
    "age": "Age",
    "law": "Law",
    "low": "Low",
    "sex": "Sex",
    "df": "Degrees of freedom",
    "edf": "Effective degrees of freedom",
    "loglik": "Log-likelihood",
    "objective": "Loss",
    "stderr": "Standard error",
    "residual_sd": "Residual standard deviation",
    "second_squared": "Squared second differences",
    "third_squared": "Squared third differences",
    "M4": "Mean error in q (%)",
    **_SYMBOLS,
}
#: Words in lower case, joined by underscores. Anything under four letters is taken for a symbol.
_WORDS = re.compile(r"[a-z][a-z0-9_]{3,}")


def display_name(name: object) -> str:
    """Give the name by which a reader knows a law, a method, a test or a column.

    Charts and the HTML form of a summary use these. Arguments, DataFrames, JSON and CSV keep the
    library's own names.

    Parameters
    ----------
    name : str
        A name in the library or of a law of your own, or several with commas between. Symbols,
        such as 'k', and text that is already written for a reader come back as they are.

    Returns
    -------
    str
        The name for a legend or a heading.

    Examples
    --------
    >>> import mortlib as ml
    >>> [ml.display_name(name) for name in ("heligman_pollard", "delta_aic", "k_stderr", "k")]
    ['Heligman–Pollard', 'ΔAIC', 'Standard error of k', 'k']
    >>> list(ml.datasets.poland_2009().to_frame().rename(columns=ml.display_name))[:3]
    ['Age', 'lₓ', 'qₓ']
    """
    text = str(name)
    if text in _NAMES:
        return _NAMES[text]
    if ", " in text:
        return ", ".join(map(display_name, text.split(", ")))
    if text.endswith("_stderr"):
        return f"Standard error of {text.removesuffix('_stderr')}"
    if _WORDS.fullmatch(text):
        first, *rest = text.split("_")
        later = [_SYMBOLS.get(word, word) for word in rest]
        return " ".join([_NAMES.get(first, first.capitalize()), *later])
    return text
