"""A team on SQLite is backed up, and restored on PostgreSQL and on SQLite."""

from zipfile import ZipFile

import pytest

from tests.operations.cluster import Users
from tests.processes import Site

EVERY_ROW = """
from valuation.services import snapshots
answer = {name: list(snapshots.dump(table)) for name, table in snapshots.tables().items()}
"""
INPUT_PAGES = "answer = {page(saved.get_absolute_url())[0] for saved in Input.objects.all()}"
HISTORY = """
from valuation.services import inputs, leases, sign_offs, results
run = Run.objects.get(kind="ifrs17")
reasons = {check.id: "Accepted." for check in results.result_of(run).checks}
sign_offs.sign_off(actor=demo().manager, run=run, reasons=reasons)
# PostgreSQL's own JSON type would reorder and rewrite these.
Job.objects.filter(pk=run.job_id).update(stage={"zz": 1e20, "a": -0.0})
leases.Lease.claim(Run.objects.get(title="interrupted").job_id)
"""
NEW_CURVE = """
options = {"quote": "spot", "compounding": "annual", "unit": "decimal"}
saved = demo().input("curve", "unused.csv", b"term,rate\\n1,0.03\\n30,0.04\\n", options)
answer = saved.pk
from valuation.services import inputs
inputs.delete_input(actor=person("analyst"), saved=saved)
"""


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("team"))
    with Users(site) as users:
        users.command("migrate", verbosity=0)
        for example in ("calibration.toml", "ifrs17.toml"):
            users.perform(users.submit(example))
        site.interrupted = users.submit(title="interrupted")
        users.evaluate(HISTORY)
        site.deleted_input = users.evaluate(NEW_CURVE)
        site.backup, site.users = site.home / "backup.zip", users
        assert users.command("backup", site.backup)[0] == 0
        site.rows = users.evaluate(EVERY_ROW)
        yield site


def altered(backup, path, entry, change):
    with ZipFile(backup) as source, ZipFile(path, "w") as copy:
        chosen = next(name for name in source.namelist() if name.startswith(entry))
        for name in source.namelist():
            copy.writestr(name, change(source.read(name)) if name == chosen else source.read(name))
    return path


@pytest.mark.parametrize("database", ["postgresql", "sqlite"])
def test_a_restore_is_exact_verified_and_guarded(team, database, tmp_path, request):
    variables = {}
    if database == "postgresql":
        variables["CALMWEB_DATABASE_URL"] = request.getfixturevalue(database).new_database()
    cut = tmp_path / "cut.zip"
    cut.write_bytes(team.backup.read_bytes()[:-100])
    damage = {
        "does not match its hash": ("files/", lambda content: content + b" "),
        "refused one of its rows": ("tables/valuation_user", lambda content: b""),
        "whose database differs": ("backup.json", lambda c: c.replace(b"0001_", b"0000_")),
    }
    unusable = {
        reason: altered(team.backup, tmp_path / f"{number}.zip", *how)
        for number, (reason, how) in enumerate(damage.items())
    } | {"is not a calmweb backup": cut, "No such file": tmp_path / "absent.zip"}
    with Users(Site(tmp_path / "home", **variables)) as users:
        for reason, path in unusable.items():
            status, said = users.command("restore", path)
            assert status == 2
            assert reason in said
        status, said = users.command("restore", team.backup)
        assert status == 0, said

        rows = users.evaluate(EVERY_ROW)
        assert b"data.restored" in rows["valuation_auditevent"].pop()
        assert b"audit.verified" in rows["valuation_auditevent"].pop()
        assert b'"queued"' in rows["valuation_job"].pop()
        assert rows == team.rows | {"valuation_job": team.rows["valuation_job"][:-1]}
        assert users.command("audit", "verify")[0] == 0
        assert users.evaluate(INPUT_PAGES) == {200}
        status, said = users.command("reproduce", "--all")
        assert (status, said.count(": Identical")) == (0, 2)
        with pytest.raises(Exception, match="append-only"):
            users.evaluate("AuditEvent.objects.update(actor_name='')")

        users.perform(team.interrupted)
        assert users.state(team.interrupted)["digest"] == users.state(1)["digest"]
        assert users.evaluate(NEW_CURVE) == team.deleted_input + 1
        assert "never overwrites" in users.command("restore", team.backup)[1]
        assert users.command("backup", tmp_path / "again.zip")[0] == 0


def test_a_backup_overwrites_nothing_and_names_a_damaged_file(team, tmp_path):
    assert team.users.command("backup", team.backup)[0] == 2
    assert team.users.command("backup", tmp_path / "no/folder.zip")[0] == 2
    sha256 = team.users.evaluate("answer = Input.objects.first().sha256")
    (team.home / "files" / sha256[:2] / sha256).write_bytes(b"?")
    status, said = team.users.command("backup", tmp_path / "new.zip")
    assert status == 1
    assert f"{sha256} is missing or damaged" in said
    assert (tmp_path / "new.zip").exists()
