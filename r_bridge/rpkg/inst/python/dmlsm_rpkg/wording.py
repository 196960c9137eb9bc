"""Python's messages, with R's names for functions, arguments and constants."""

import re

import dmlsm

_QUOTED = r"""(?<!\w)'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*\""""
_CONSTANTS = {"True": "TRUE", "False": "FALSE", "None": "NULL", "NaN": "NA"}
_TYPES = {"DataArray": "array", "DataFrame": "data frame", "dict": "named list"}
_OWN_NAMES = {
    **dict.fromkeys(("from_array", "from_edgelist", "from_networkx"), "dmlsm_network"),
    **{name: name for name in dmlsm.__all__ if name.endswith("_model")},
    "coefficients": "coef",
    "edge_table": "as.data.frame",
    "posterior_predictive": "simulate",
    "predict": "predict",
    "simulate": "simulate",
    "summarize_outbreak": "summary",
}
_PARTS = {
    "term_": "Baseline Sociality PairEffect Reciprocity Positions Covariate SameTrait Lagged",
    "kernel_": "Constant Matern SquaredExponential Periodic",
    "likelihood_": "Binomial Gaussian Hurdle HurdleNegativeBinomial NegativeBinomial OrderedLogit "
    "RoundedGaussian StudentT",
    "": "Learned",
}
_NAMES = {name: f"dmlsm_{name}" for name in dmlsm.__all__ if name.islower()} | _OWN_NAMES
_NAMES |= {
    part: prefix + re.sub(r"(?<=.)(?=[A-Z])", "_", part).lower()
    for prefix, parts in _PARTS.items()
    for part in parts.split()
}
_PHRASES = {
    r"^(?:\w+\.)*?(\w+)(?:\.__init__)?\(\) got an unexpected keyword argument '(\w+)'.*": (
        r"\1() has no argument `\2`. See its help page."
    ),
    r"network\.assign\b": "dmlsm_add_covariate()",
    r"(?:xarray\.)?DataArray\(hours, dims='time'\)": "array(hours, dimnames = list(time = days))",
    r"pandas\.Timedelta\('1h'\)": 'as.difftime(1, units = "hours")',
}
_WORD = re.compile(r"(?<![\w./\\-])(dmlsm\.)?([A-Za-z]\w*)(=(?!=)|(?![\w/\\]|\.\w))(\()?")


def in_r_terms(message: str) -> str:
    """What stands in quotes is the user's text, and stays as it is.

    >>> in_r_terms("Pass counts=True to read_edgelist, not 'None'. See dmlsm.sample.")
    "Pass counts = TRUE to dmlsm_read_edgelist, not 'None'. See dmlsm_sample."
    >>> in_r_terms("Use clock={'layer': '1D'} or ties=[1, 2] in SameTrait('a=b').")
    "Use clock = list('layer' = '1D') or ties = c(1, 2) in term_same_trait('a=b')."
    """
    for pattern, phrase in _PHRASES.items():
        message = re.sub(pattern, phrase, message)
    quoted = iter(re.findall(_QUOTED, message))
    text, count = re.sub(_QUOTED, "\0", message), 1
    while count:  # from the innermost out
        text, count = re.subn(r"\{(\0:[^{}]*)\}", _as_list, text)
    text = re.sub(r"(?<==)\[([^][]*)\]", r"c(\1)", text)
    return re.sub("\0", lambda _: next(quoted, ""), _WORD.sub(_word, text))


def _as_list(match: re.Match[str]) -> str:
    items = re.sub(r"\[([^][]*)\]", r"c(\1)", match[1].replace("\0:", "\0 ="))
    return f"list({items})"


def _word(match: re.Match[str]) -> str:
    package, word, equals, call = (group or "" for group in match.groups())
    if equals:
        is_bare = not re.match(r"[^\s,.;]|\.\.\.", match.string[match.end(3) :])
        return f"`{word}`" if is_bare else f"{word} = {call}"
    # Words such as "sample" and "Gaussian" are also plain English.
    is_code = package or call or "_" in word or re.search("[a-z][A-Z]", word)
    if is_code and word in _NAMES:
        return _NAMES[word] + call
    return package + (_CONSTANTS | _TYPES).get(word, word) + call
