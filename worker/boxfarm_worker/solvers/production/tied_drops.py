"""Valid inequalities that tie each drop to its visit and to its plant's setup. They are our own.

What a call j drops of a product beyond the period's demand d is kept, as early[j]. Without a setup
at its plant, the rest comes from that plant's stock, as old[j]:

    dropped[j] <= d called[j] + early[j]         dropped[j] <= d setup + early[j] + old[j]

Over all their calls, early is within the customer's stock, and old within what the plant carried.
They double the model, so only the lower bound has them.
"""

import numpy as np

from boxfarm_worker.solvers.production.lot_sizing import LotSizing


def tie_drops(model: LotSizing) -> None:
    network, builder, product = model.network, model.builder, model.network.goods.product
    period, plant, customers = model.call_period, model.call_plant, network.num_customers
    demand = network.demand[period, model.call_customer]
    early, old = builder.columns((2, *demand.shape))
    by_setup, by_call = builder.rows((2, *demand.shape), upper=0)
    for rows in by_setup, by_call:
        builder.add(rows[:, product], model.dropped)
        builder.add(rows, early, -1)
    builder.add(by_call, model.called[:, None], -demand)
    builder.add(by_setup, model.setup[period, plant], -demand)
    builder.add(by_setup, old, -1)
    kept = builder.rows(network.demand.shape, upper=0)
    builder.add(kept[period, model.call_customer], early)
    builder.add(kept[:, :, product], model.stock[:, :customers], -1)
    opening = np.zeros(network.setup_cost.shape)
    opening[0] = network.goods.by_product(network.initial_stock[customers:])
    carried = builder.rows(opening.shape, upper=opening)
    builder.add(carried[period, plant], old)
    builder.add(carried[1:, :, product], model.stock[:-1, customers:], -1)
