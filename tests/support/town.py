"""A made-up map: a grid of streets with one that is one-way, and an island with no bridge."""

from itertools import product

STEP = 0.002  # degrees, from crossing to crossing
SIDE = 10  # OSRM is slow to prepare a larger grid
ISLAND = 15  # its first column


def place(row, column):
    return round(47 + row * STEP, 6), round(9 + column * STEP, 6)


def write_town(path):
    import osmium
    from osmium.osm.mutable import Node, Way

    def number(row, column):
        return 1 + 100 * row + column

    columns = [range(SIDE), range(ISLAND, ISLAND + SIDE)]
    streets = [[number(row, c) for c in own] for row, own in product(range(SIDE), columns)]
    streets += [[number(row, c) for row in range(SIDE)] for own in columns for c in own]
    with osmium.SimpleWriter(path) as writer:
        for row, column in product(range(SIDE), [*columns[0], *columns[1]]):
            writer.add_node(Node(id=number(row, column), location=place(row, column)[::-1]))
        for at, nodes in enumerate(streets):
            tags = {"highway": "residential", "oneway": "no" if at else "yes"}
            writer.add_way(Way(id=at + 1, nodes=nodes, tags=tags))
    return path


def stops_table(path, places):
    """The first is the depot. Each is a name, a row and a column."""
    rows = [f"{name},{','.join(map(str, place(*own)))},5,3" for name, *own in places]
    rows[0] = rows[0].removesuffix("5,3") + "0,0"
    path.write_text("\n".join(["name,lat,lon,profit,visit minutes", *rows]) + "\n")
    return path


SHOPS = [("depot", 0, 0.5), ("Mill", 0, 5.5), ("Farm", 7.5, 9), ("Inn", 8, 3.5), ("Spa", 3, 6.5)]
