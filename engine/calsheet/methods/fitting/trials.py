"""A fit's check by the Monte Carlo method, where its workbook asks for one (JCGM 102, clause 8)."""

from calsheet.methods.fitting.blocks import AnyResult, PointsRead
from calsheet.methods.propagation.settings import FIT_TRIALS, SEED
from calsheet.reading import Settings

CHECK_SETTINGS = (FIT_TRIALS, SEED)


def with_monte_carlo_check(result: AnyResult, read: PointsRead, settings: Settings) -> AnyResult:
    if not (trials := settings[FIT_TRIALS]):
        return result
    from calsheet.methods.propagation.fitted import checked_by_monte_carlo

    with read.located(trials=settings.place(FIT_TRIALS)):
        return checked_by_monte_carlo(result, trials, settings[SEED])
