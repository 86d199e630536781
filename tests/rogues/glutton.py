def solve(day, board):
    board.scratch["everything"] = bytearray(2**60)
