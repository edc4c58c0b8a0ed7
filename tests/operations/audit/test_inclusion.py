from store.hashes import Inclusion, inclusions, leaf, merkle_root, node, root_above


def tips(size):
    return [(f"s:{number:02}", 1, bytes([number]) * 32) for number in range(size)]


def test_paths_are_those_of_the_seven_leaf_example_in_rfc_9162():
    a, b, c, d, e, f, j = (leaf(*tip) for tip in tips(7))
    g, h, i = node(a, b), node(c, d), node(e, f)

    _, _, found = inclusions(tips(7), {"s:00", "s:03", "s:04", "s:06"})

    k, right = node(g, h), node(i, j)
    assert [each.path for each in found.values()] == [[b, h, right], [c, g, right], [f, j, k], [i, k]]


def test_every_leaf_of_every_small_tree_leads_to_its_root_and_only_from_its_own_place():
    for size in range(1, 34):
        root, _, found = inclusions(tips(size), {name for name, _, _ in tips(size)})
        assert root == merkle_root(leaf(*tip) for tip in tips(size))
        for tip in tips(size):
            index, path = found[tip[0]]
            assert root_above(leaf(*tip), Inclusion(index, path), size) == root
            assert root_above(leaf(*tip), Inclusion(index + 1, path), size) != root
            assert root_above(leaf(*tip), Inclusion(index, [*path, root]), size) is None
