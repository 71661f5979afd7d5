"""Writes a small bill and a model around it."""

import textwrap

import relcore

MISSION = "[{phase: ops, duration: 1e6 h, temperature: 45 C}]"


def board_model(folder, bill, more="", mission=MISSION, board="", parts=""):
    """The mission is on line 2, the board on line 4, and `more` starts on line 8."""
    (folder / "bill.csv").write_text(textwrap.dedent(bill).strip() + "\n", encoding="utf-8")
    path = folder / "model.yaml"
    path.write_text(
        f"relcore: 1\nmission: {mission}\nparts:\n"
        f"  board: {{model: bom, file: bill.csv, {board}}}\n  {parts}\n"
        f"objectives:\n  o: {{needs: 'all(board{', other' if parts else ''})'}}\n"
        + textwrap.dedent(more).strip(),
        encoding="utf-8",
    )
    return path


def load_board(*arguments, **keywords):
    return relcore.load(board_model(*arguments, **keywords))


def hazard(model, part="board"):
    return relcore.explain(model, part).hazard


def violated(result):
    return sorted((each.item.removeprefix("board."), each.rule) for each in result.violations)
