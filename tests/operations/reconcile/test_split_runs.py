RUN = "2025-03-19"


def test_a_run_with_one_file_debited_cannot_be_reversed(desk):
    desk.households(A=300, B=200)
    desk.send(max_payees="1")
    desk.bank("2025-03-19,-3300,総合振込")

    refused = desk.book.run("pay", "reverse", RUN, "--reason", "never sent", refused=True)

    assert "debited" in refused.err
    assert desk.statuses == ["A sent", "B sent"]
