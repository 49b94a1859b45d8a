"""The rankings of Jasim (2022): of muscles by what they share with the angle, and of inputs and classifiers."""

import pandas as pd
from sklearn.feature_selection import mutual_info_regression

from emgkit.errors import EmgkitError
from emgkit.evaluation.paired import paired_difference
from emgkit.segments import Segments

MOST_ROWS = 5000


def correlations(tables: Segments) -> pd.DataFrame:
    """Pearson's r among the muscles and the angle's magnitude; the median over subjects."""
    by_subject = _with_magnitude(tables).groupby("subject")[[*tables.muscles, "angle"]].corr()
    return by_subject.groupby(level=1, sort=False).median()


def mutual_information(tables: Segments, seed: int) -> pd.Series:
    """Between each muscle and the angle's magnitude in the first subject, in nats."""
    rows = _with_magnitude(tables.select(subject=tables[0].subject))
    rows = rows.iloc[:: len(rows) // MOST_ROWS + 1]
    return pd.Series(mutual_info_regression(rows[tables.muscles], rows["angle"], random_state=seed), tables.muscles)


def verdict(views: pd.Series, level: str, claimed: str) -> str:
    """The best choice under each split, and whether the `claimed` one differs from its best rival when held out.

    `views` is indexed by split and by the choices; `level` names one, and scores are averaged over the others.
    """
    means = views.map(lambda view: view.score).groupby(["split", level], sort=False).mean()
    best = ", ".join(f"{split} {means[split].idxmax()} ({means[split].max():.3f})" for split in means.index.unique(0))
    rival = means["held out"].drop(claimed).idxmax()
    by_fold = views["held out"].apply(lambda view: view.by_fold()[view.headline]).groupby(level).mean()
    try:
        lead = paired_difference(by_fold.loc[claimed], by_fold.loc[rival])
    except EmgkitError as too_few:
        return f"{best}. {too_few}"
    noise = f"{'beyond' if lead.exceeds_noise else 'within'} noise for {lead.interval_for}"
    return f"{best}; {claimed} minus {rival} is {lead.mean:+.3f}, {noise}"


def _with_magnitude(tables: Segments) -> pd.DataFrame:
    rows = tables.table()
    return rows.assign(angle=rows["angle"].abs())
