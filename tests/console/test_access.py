"""Who gets in, and how much they may ask."""

import contextlib
import http.client
import shutil
import socket

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from rig.console import limits
from rig.console.access import TOKEN_VARIABLE, Access
from rig.model.errors import InputError
from tests.console.served import RECORDED, Served, Tab

TOKEN = "a-token-for-the-test"
FOREIGN = "foreign.example"
OPERATOR = {"operator": "Operator A"}


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """With no config and no --sim."""
    with Served(tmp_path_factory.mktemp("office"), recorded=True) as served:
        yield served


def port_of(served):
    return int(served.address.rpartition(":")[2])


def test_it_listens_on_loopback_and_is_idle(office):
    assert office.address.startswith("http://127.0.0.1:")
    assert office.state().items() >= {"state": "idle", "run": None, "simulated": False}.items()


def test_an_abort_when_idle_is_harmless(office):
    answer = office.http.post("/api/abort")
    assert (answer.status_code, answer.json()) == (200, {"aborted": False, "state": "idle"})
    assert office.http.get("/api/abort").status_code == 405


def test_with_no_config_it_serves_runs_and_says_why_it_cannot_launch(office):
    assert office.http.get("/page/runs").json()["found"] == 2
    assert (
        "no sled.toml of your lab's" in office.http.post("/page/plan", json={"kind": "sled"}).json()["cannot"]
    )
    with Tab(office) as tab:
        assert "No simulated rig" in tab.refused("simulate", what="step", name="open-guard")


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": FOREIGN},
        {"Host": f"127.0.0.1.{FOREIGN}"},
        {"Host": f"localhost@{FOREIGN}"},
        {"Host": FOREIGN, "Origin": f"http://{FOREIGN}"},
        {"Origin": f"http://{FOREIGN}"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_a_foreign_host_or_origin_is_refused(office, headers):
    for method, path in (
        ("POST", "/api/abort"),
        ("GET", "/api/state"),
        ("GET", "/page/runs"),
        ("POST", "/page/amend"),
    ):
        assert office.http.request(method, path, headers=headers).status_code == 403


def test_its_own_names_are_let_in(office):
    for name in ("localhost", "127.0.0.1", "[::1]"):
        host = f"{name}:{port_of(office)}"
        assert office.http.post("/api/abort", headers={"Host": host, "Origin": f"http://{host}"}).is_success


@pytest.mark.parametrize("origin", [f"http://{FOREIGN}", "http://127.0.0.1:1", None])
def test_a_websocket_needs_the_consoles_own_origin(office, origin):
    with pytest.raises(InvalidStatus, match="403"), office.socket(origin=origin):
        pass


def test_a_websocket_needs_the_consoles_own_host(office):
    upgrade = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
    }
    for host, status in ((FOREIGN, 403), ("localhost", 101)):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port_of(office))) as link:
            link.request("GET", "/page/live", headers={**upgrade, "Host": host, "Origin": f"http://{host}"})
            with link.getresponse() as answer:
                assert answer.status == status


def test_no_other_page_can_frame_it_or_lend_it_a_script(office):
    policy = office.http.get("/").headers["Content-Security-Policy"]
    assert "default-src 'self';" in policy
    assert "frame-ancestors 'none'" in policy


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.7", "lab-pc"])
def test_any_other_address_gets_a_token(host, monkeypatch):
    """Nothing is bound here."""
    monkeypatch.delenv(TOKEN_VARIABLE, raising=False)
    access = Access.for_host(host)
    assert len(access.token) >= 16
    assert access.token != Access.for_host(host).token
    assert [access.accepts(token) for token in (access.token, "", None, "μ")] == [True, False, False, False]
    names = ("192.0.2.7:8400", socket.gethostname(), FOREIGN)
    assert [access.knows_host(name) for name in names] == [True, True, False]


def test_a_short_token_is_refused(monkeypatch):
    monkeypatch.setenv(TOKEN_VARIABLE, "1234")
    with pytest.raises(InputError, match="16 to 200"):
        Access.for_host("127.0.0.1")


def test_with_a_token_nothing_is_served_without_it(tmp_path):
    with Served(tmp_path, **{TOKEN_VARIABLE: TOKEN}) as served:
        for path in ("/", "/?token=wrong", "/api/state", f"/api/state?token={TOKEN}", "/static/js/main.js"):
            assert served.http.get(path).status_code == 401
        assert served.http.post("/api/abort", headers={"Authorization": "Bearer wrong"}).status_code == 401
        assert served.http.post("/page/amend").status_code == 401
        with pytest.raises(InvalidStatus, match="403"), served.socket():
            pass
        assert served.http.post("/api/abort", headers={"Authorization": f"Bearer {TOKEN}"}).is_success

        welcome = served.http.get(served.printed["results"]["address"])
        assert (welcome.status_code, welcome.headers["Location"]) == (303, "/")
        assert "HttpOnly" in welcome.headers["Set-Cookie"]
        assert served.state()["state"] == "idle"
        with served.socket(
            additional_headers={"Cookie": welcome.headers["Set-Cookie"].split(";")[0]}
        ) as live:
            assert '"idle"' in live.recv()


def test_a_runs_id_cannot_reach_outside_the_logs(office):
    outside = shutil.copytree(RECORDED / office.run_of("sled"), office.logs.parent / "outside")
    (office.logs / "linked").symlink_to(outside)
    ids = [
        "../outside",
        str(outside),
        f"{office.run_of('sled')}/../../outside",
        "..",
        ".",
        "",
        "linked",
        "a\0",
    ]
    for run in ids:
        for route in ("view", "plot", "replay", "download"):
            answer = office.http.get(f"/page/{route}", params={"run": run})
            assert answer.status_code == 400
            assert "There is no run" in answer.json()["problem"]
    (office.logs / "linked").unlink()


def test_only_the_pages_own_files_are_served(office):
    assert office.http.get("/static/js/main.js").headers["Content-Type"].startswith("text/javascript")
    assert b"plotly.js v" in office.http.get("/static/plotly.js").content[:100]
    assert office.http.get("/static/%2e%2e/access.py").status_code == 404


def test_an_uploads_name_is_no_path(office):
    stored = office.http.post("/page/upload", params={"name": "../../<b>.csv"}, content=b"%PDF").json()
    problem = office.http.get("/page/view", params=stored).json()["problem"]
    assert problem.startswith("_b_.csv is a PDF.")
    assert office.http.get("/page/view", params={**stored, "file": ".."}).status_code == 400


def test_an_upload_is_limited_whether_or_not_it_says_its_size(office):
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port_of(office))) as link:
        link.request("POST", "/page/upload", headers={"Content-Length": str(limits.LARGEST_UPLOAD_BYTES + 1)})
        with link.getresponse() as answer:
            assert answer.status == 413
    pieces = (bytes(1_000_000) for _ in range(limits.LARGEST_UPLOAD_BYTES // 1_000_000 + 1))
    assert "limit of 200 MB" in office.http.post("/page/upload", content=pieces).json()["problem"]


def test_a_long_request_is_refused(office):
    too_long = " " * (limits.LONGEST_MESSAGE_BYTES + 1)
    assert office.http.post("/page/plan", content=too_long).status_code == 413
    assert close_code(office, [too_long]) == 1009


def test_a_flood_of_messages_closes_that_browser_alone(office):
    with Tab(office) as calm:
        assert close_code(office, ['{"type": "seen"}'] * 100 * limits.MOST_MESSAGES_A_SECOND) == 1008
        assert "No run" in calm.refused("take-control", operator="Operator A")


def test_the_number_of_browsers_is_limited(office):
    with contextlib.ExitStack() as open_ones:
        for _ in range(limits.MOST_BROWSERS):
            open_ones.enter_context(office.socket())
        assert close_code(office, []) == 1013
        assert office.http.post("/api/abort").is_success


def close_code(served, messages):
    with served.socket() as live:
        try:
            for message in messages:
                live.send(message)
            while True:
                live.recv(30)
        except ConnectionClosed as closed:
            return closed.rcvd.code


@pytest.mark.parametrize(
    ("message", "named"),
    [
        ({"type": "fire"}, "(type: "),
        ({"type": "act", "name": "fire"}, "(run: "),
        ({"type": "start", "kind": "rocket", "particulars": OPERATOR}, "(kind: "),
        ({"type": "start", "particulars": {"operator": " \n"}}, "A name or a reason is missing"),
        ({"type": "start", "particulars": OPERATOR | {"lab": "Another"}}, "no field 'lab'"),
        ({"type": "start", "particulars": OPERATOR, "chosen": {"mass_kg": -1}}, "“Mass, kg” cannot be used"),
        (
            {"type": "start", "particulars": OPERATOR, "chosen": {"brake.pad_mu": 1}},
            "no field 'brake.pad_mu'",
        ),
    ],
)
def test_a_malformed_message_is_named_and_does_nothing(office, message, named):
    with Tab(office) as tab:
        assert named in tab.refused(**message)
    assert office.state()["state"] == "idle"
