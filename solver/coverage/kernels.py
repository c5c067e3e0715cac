"""The compiled loops. A row is a run of positions on the line of `reach.Line`: start, end, start, end, ..."""

import numpy as np

from opsroom.solver.compiled import allocating_kernel, heap_pop, heap_push, inlined, inner, summing_kernel

_BLOCK = 32


@inner
def _explore(arcs: tuple, site: int, radius: float, distance: np.ndarray, found: np.ndarray, heap: tuple) -> int:
    """Dijkstra's search as far as the radius. Fills `distance`, lists the nodes in `found` and returns their count."""
    starts, ends, lengths = arcs
    keys, nodes = heap
    distance[site] = 0.0
    keys[0] = 0.0
    nodes[0] = site
    size = 1
    count = 0
    while size:
        key = keys[0]
        node = heap_pop(keys, nodes, size)
        size -= 1
        if key > distance[node]:
            continue
        found[count] = node
        count += 1
        for arc in range(starts[node], starts[node + 1]):
            further = key + lengths[arc]
            if further <= radius and further < distance[ends[arc]]:
                distance[ends[arc]] = further
                heap_push(keys, nodes, size, further, ends[arc])
                size += 1
    return count


@inlined
def _append(row: np.ndarray, first: int, used: int, start: float, end: float) -> int:
    """Add a stretch to the row that begins at `first`, joining it to the last if they touch. Returns the new `used`."""
    if used > first and row[used - 1] >= start:
        row[used - 1] = end
        return used
    row[used], row[used + 1] = start, end
    return used + 2


@allocating_kernel
def trace(arcs: tuple, line: tuple, sites: np.ndarray, radii: np.ndarray, out: np.ndarray, stops: np.ndarray) -> int:
    """Write each site's row to `out` and where it stops to `stops`. Returns how many rows there was room for."""
    tail, head, length, node_starts, node_links = line
    distance = np.full(len(node_starts) - 1, np.inf)
    found = np.empty(len(distance), np.int64)
    heap = np.empty(len(arcs[1]) + 2), np.empty(len(arcs[1]) + 2, np.int64)
    touched = np.zeros(len(tail) // _BLOCK + 1, np.bool_)
    used = 0
    for n in range(len(sites)):
        if used + 4 * len(tail) > len(out):
            return n
        count = _explore(arcs, sites[n], radii[n], distance, found, heap)
        first = used
        for k in range(count):
            for at in range(node_starts[found[k]], node_starts[found[k] + 1]):
                touched[node_links[at] // _BLOCK] = True
        for block in range(len(touched)):
            if not touched[block]:
                continue
            touched[block] = False
            for link in range(block * _BLOCK, min((block + 1) * _BLOCK, len(tail))):
                past_tail = radii[n] - distance[tail[link]]
                past_head = radii[n] - distance[head[link]]
                if max(past_tail, past_head) >= 0 and max(past_tail, 0.0) + max(past_head, 0.0) >= length[link]:
                    used = _append(out, first, used, link, link + 1.0)
                    continue
                if past_tail > 0:
                    used = _append(out, first, used, link, link + past_tail / length[link])
                if past_head > 0:
                    used = _append(out, first, used, link + 1.0 - past_head / length[link], link + 1.0)
        for k in range(count):
            distance[found[k]] = np.inf
        stops[n] = used
    return len(sites)


@summing_kernel
def uncovered_in_rows(positions: np.ndarray, starts: np.ndarray, stops: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """The uncovered weight in each row.

    `gaps` has for each link: the uncovered weight before it, its weight, where its gap starts, and the gap's length.
    """
    sums = np.zeros(len(starts))
    for row in range(len(starts)):
        total = 0.0
        for at in range(np.uint64(starts[row]), np.uint64(stops[row])):
            link = np.uint32(positions[at])
            inside = min(max(positions[at] - link - gaps[link, 2], 0.0), gaps[link, 3])
            total = gaps[link, 0] + gaps[link, 1] * inside - total
        sums[row] = total
    return sums


@summing_kernel
def price_of_rows(positions: np.ndarray, starts: np.ndarray, stops: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """The price of each row, given one for each unit of the line."""
    before = np.zeros(len(prices) + 2)
    for unit in range(len(prices)):
        before[unit + 1] = before[unit] + prices[unit]
    sums = np.zeros(len(starts))
    for row in range(len(starts)):
        total = 0.0
        for at in range(np.uint64(starts[row]), np.uint64(stops[row])):
            whole = np.uint32(positions[at])
            total = before[whole] + (before[whole + np.uint32(1)] - before[whole]) * (positions[at] - whole) - total
        sums[row] = total
    return sums


@allocating_kernel
def times_covered(
    positions: np.ndarray, starts: np.ndarray, stops: np.ndarray, teams: np.ndarray, units: int
) -> np.ndarray:
    """How many teams cover each unit of the line, parts counted, given the teams in each row."""
    steps = np.zeros(units + 2)
    for row in range(len(starts)):
        signed = teams[row]
        if signed == 0:
            continue
        for at in range(np.uint64(starts[row]), np.uint64(stops[row])):
            whole = np.uint32(positions[at])
            part = signed * (positions[at] - whole)
            steps[whole] += signed - part
            steps[whole + np.uint32(1)] += part
            signed = -signed
    for unit in range(1, units):
        steps[unit] += steps[unit - 1]
    return steps[:units]
