from kissing.constructions.rows import signed_blocks


def test_parities_split_the_sign_patterns():
    rows = [set(map(tuple, signed_blocks([(0, 2, 3)], 4, parity))) for parity in (0, 1, None)]
    assert rows[0] | rows[1] == rows[2] and list(map(len, rows)) == [4, 4, 8]
    assert all(row.count(-1) % 2 for row in rows[1])
