"""The works that a report's methods cite."""

import re

_WORKS = {
    "Adams and Collyer": "Adams, D. C., and M. L. Collyer. 2009. A general framework for the analysis of phenotypic "
    "trajectories in evolutionary studies. Evolution 63:1143–1154.",
    "Bell and McCaffrey": "Bell, R. M., and D. F. McCaffrey. 2002. Bias reduction in standard errors for linear "
    "regression with multi-stage samples. Survey Methodology 28:169–181.",
    "De Santis et al.": "De Santis, R., J. J. Goeman, J. Hemerik, S. Davenport, and L. Finos. 2025. Inference in "
    "generalized linear models with robustness to misspecified variances. Journal of the American Statistical "
    "Association. doi:10.1080/01621459.2025.2491775.",
    "Holm": "Holm, S. 1979. A simple sequentially rejective multiple test procedure. Scandinavian Journal of "
    "Statistics 6:65–70.",
    "Jupp and Kent": "Jupp, P. E., and J. T. Kent. 1987. Fitting smooth paths to spherical data. Applied Statistics "
    "36:34–46.",
    "Kendall": "Kendall, D. G. 1984. Shape manifolds, Procrustean metrics, and complex projective spaces. Bulletin of "
    "the London Mathematical Society 16:81–121.",
    "Nava-Yazdani et al.": "Nava-Yazdani, E., H.-C. Hege, and C. von Tycowicz. 2022. A hierarchical geodesic model for "
    "longitudinal analysis on manifolds. Journal of Mathematical Imaging and Vision. doi:10.1007/s10851-022-01079-x.",
}


def cited_in(text: str) -> list[str]:
    """The works whose authors the text names with a year."""
    return [work for authors, work in _WORKS.items() if re.search(rf"{re.escape(authors)}('s)? \(?\d{{4}}\)", text)]
