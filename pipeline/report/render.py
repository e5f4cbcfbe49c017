"""What a report asks of a worker. The driver can name it without importing Matplotlib."""

from pipeline.report.chart import Chart


def render(chart: Chart) -> dict[str, bytes]:
    """The figure's files by name."""
    from pipeline.report.drawing import draw

    return {f"{chart.name}.{kind}": content for kind, content in draw(chart).items()}
