"""Where the marks of a chart of payment against nomination go. See charts.py."""

from dataclasses import dataclass
from decimal import Decimal

from service.analysis.figures import dollars
from service.base import formats
from service.portal.charts import HEIGHT, Axis, Tick
from service.programs.report import PaymentChart


@dataclass(frozen=True)
class PaymentPlot:
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    zero: float
    path: str
    marks: list[tuple[str, str, float, float]]
    """Each one's kind, label, x and y."""
    height: int = HEIGHT


def payment_plot(chart: PaymentChart) -> PaymentPlot:
    most_kw, paid = chart.points[-1][0], [float(usd) for _, usd in chart.points]
    across, up = Axis(0, float(most_kw)), Axis(min(paid), max(*paid, 1))

    def x(kw: Decimal) -> float:
        return round(float(100 * kw / most_kw), 3)

    def y(usd: Decimal) -> float:
        return up.y(float(usd))

    return PaymentPlot(
        [Tick(x(kw), formats.short(kw)) for kw in across.marks if kw <= most_kw],
        [Tick(y(usd), dollars(usd) if usd % 1 == 0 else formats.usd(usd)) for usd in up.marks],
        y(Decimal(0)),
        "M" + "L".join(f"{x(kw)} {y(usd)}" for kw, usd in chart.points),
        [
            (name.lower(), f"{name}: {formats.short(kw)} kW, {formats.usd(usd)}", x(kw), y(usd))
            for name, (kw, usd) in chart.marks.items()
        ],
    )
