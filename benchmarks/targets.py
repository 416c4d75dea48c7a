"""One line for a figure and its target. run.py collects those that say MISSED."""


def report(text: str, value: float, unit: str, target: float, at_least: bool = False) -> None:
    met = value >= target if at_least else value <= target
    goal = f"target {'>=' if at_least else '<='} {target:g}{unit}"
    shown = f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    print(f"{text}: {shown}{unit} ({goal}, {'met' if met else 'MISSED'})", flush=True)
