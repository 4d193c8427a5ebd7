"""What every study file has: its model, and its scenarios."""


def test_a_model_file_that_is_missing_is_shown_at_its_line(cli, write):
    outcome = cli("run", write("format: 1\nuntil: 10\nmodel: models/island.yaml\n", "study.yaml"))
    assert outcome.status == 2
    assert "study.yaml:3:" in outcome.err and "island.yaml'" in outcome.err
