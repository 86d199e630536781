def solve(day, board):
    raise RuntimeError("a bug")
