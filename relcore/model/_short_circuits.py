"""Finds Python's `and` or `or` between statements, where a structure needs a gate."""

import ast
import linecache


def joins_by_keyword(file: str, line: int) -> bool:
    """Whether an `and` or `or` gives a value at this line, which asked a statement for its truth.

    `spare or main` is sound if `spare` may be None, so a function that can have a None is let be.
    """
    try:
        tree = ast.parse("".join(linecache.getlines(file)))
    except (SyntaxError, ValueError):
        return False
    around = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.stmt | ast.expr) and node.lineno <= line <= (node.end_lineno or 0)
    ]
    function = next((node for node in around if isinstance(node, ast.FunctionDef)), None)
    if function is None or any(map(_may_be_none, ast.walk(function))):
        return False
    conditions = {
        inner
        for node in ast.walk(function)
        for test in (getattr(node, "test", None), *getattr(node, "ifs", ()))
        if test
        for inner in ast.walk(test)
    }
    return any(isinstance(node, ast.BoolOp) and node not in conditions for node in around)


def _may_be_none(node: ast.AST) -> bool:
    if isinstance(node, ast.Attribute):
        return node.attr == "get"
    return isinstance(node, ast.Constant) and node.value is None
