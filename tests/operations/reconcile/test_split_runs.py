RUN = "2025-03-19"


def test_a_run_with_one_file_debited_cannot_be_reversed(treasury):
    treasury.households(A=300, B=200)
    treasury.send(max_payees="1")
    treasury.bank("2025-03-19,-3300,総合振込")

    refused = treasury.book.run("pay", "reverse", RUN, "--reason", "never sent", refused=True)

    assert "debited" in refused.err
    assert treasury.statuses == ["A sent", "B sent"]
