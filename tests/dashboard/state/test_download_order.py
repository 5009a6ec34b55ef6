from dashboard.state.uploads import Change
from tests.dashboard.visit import Visit


def test_a_download_waits_for_a_change_to_the_files_that_came_before_it(monkeypatch):
    visit = Visit("view=cut").use("id,far_per_yr\nold,0.1\n")
    later = Visit().use("id,far_per_yr\nnew,0.1\n").uploaded.current
    waiting, saved = [], []
    monkeypatch.setattr(visit.uploaded._task, "submit", lambda *job, **_: waiting.append(job))
    monkeypatch.setattr(visit.app.page, "_save_file", lambda name, chunks: saved.extend(chunks))
    visit.uploaded.submit(Change("Reading again", lambda now: later))
    visit.press("download", "catalogue.csv")
    assert saved == []
    for _, work, done, _ in waiting:
        done(work())
    assert (b"new" in b"".join(saved), b'"old"' in b"".join(saved)) == (True, False)
