"""Running entrants: in threads for `solve`, and as Celery tasks on a farm.

Either way a solver is handed a ``board.EntrantBoard``. The two boards differ only in where the race
is kept: ``memory_board`` for ``local``, and ``redis_board`` for ``task``.
"""
