"""A formulation, a linearization and a transform as a student would write them."""

import pyomo.environ as pyo


def positions(block, net, longest=None):
    block.u = pyo.Var(net.others, bounds=(1, longest or net.n - 1))
    block.order = pyo.Constraint(
        net.inner_arcs, rule=lambda b, i, j: b.u[i] + 1 <= b.u[j] + net.n * (1 - net.x[i, j])
    )


def no_pairs(block, net):
    """Wrong from six cities on, where two triangles get through."""
    pairs = [(i, j) for i, j in net.arcs if (j, i) in net.x]
    block.pair = pyo.Constraint(pairs, rule=lambda _, i, j: net.x[i, j] + net.x[j, i] <= 1)


def products(block, form, both_ways=True):
    Q, x = form.Q.tocoo(), form.x
    y = block.y = pyo.Var(range(Q.nnz), bounds=(0, 1))
    block.rows = pyo.ConstraintList()
    for k, (a, b) in enumerate(zip(Q.row, Q.col, strict=True)):
        block.rows.add(y[k] >= x[a] + x[b] - 1)
        if both_ways:
            block.rows.add(y[k] <= x[a])
            block.rows.add(y[k] <= x[b])
    return sum(float(q) * y[k] for k, q in enumerate(Q.data))


def diagonal_out(Q, c):
    c += Q.diagonal()
    Q.setdiag(0)
    return Q, c, 0.0
