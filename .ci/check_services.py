#!/usr/bin/env python3
"""Runs a sample's service on loopback, in the current folder.

  check_services.py web DLL        release 1.0's service answers as it did, from model.npz
  check_services.py old-shop DLL   release 1.1's shop fits, refits and serves as it did
  check_services.py shop PROGRAM   the shop's whole round, with no request dropped while models are swapped
"""
import contextlib
import http.client
import itertools
import json
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

CLIENTS = 8
PATIENCE = 60  # Seconds after which a service counts as hung.
CUSTOMER = "/customers/c0ffee00-0000-4000-8000-{:012}/list"


def check(holds: object, complaint: str) -> None:
    if not holds:
        raise SystemExit(complaint)


def wait_for(what: str, happened: Callable[[], Any]) -> Any:
    end = time.monotonic() + PATIENCE
    while not (result := happened()):
        check(time.monotonic() < end, f"Gave up waiting for {what}.")
        time.sleep(0.05)
    return result


@contextlib.contextmanager
def serving(*command: str) -> Iterator[tuple[int, Path]]:
    """Gives the port that the service chose, and its log."""
    with tempfile.NamedTemporaryFile() as output:
        log = Path(output.name)
        service = subprocess.Popen([*command, "--urls=http://127.0.0.1:0"], stdout=output, stderr=output)
        try:
            address = wait_for("the service", lambda: re.search(r"on: http://127.0.0.1:(\d+)\n", log.read_text()))
            yield int(address[1]), log
        finally:
            service.terminate()
            service.wait()
            print(log.read_text())


def connect(port: int) -> http.client.HTTPConnection:
    return http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)


def ask(connection: http.client.HTTPConnection, path: str, body: object = None, status: int = 200) -> Any:
    if body is None:
        connection.request("GET", path)
    else:
        connection.request("POST", path, json.dumps(body), {"Content-Type": "application/json"})
    response = connection.getresponse()
    text = response.read()
    check(response.status == status, f"{path} gave {response.status}: {text!r}")
    return json.loads(text) if status == 200 else None


def check_web(dll: str) -> None:
    with serving("dotnet", dll) as (port, _):
        web = connect(port)
        listed = ask(web, "/recommend?user=alice&count=3")
        check(list(listed) == ["isFallback", "items"] and not listed["isFallback"], f"alice got {listed}")
        check([list(item) for item in listed["items"]] == [["id", "score"]] * 3, f"alice got {listed}")
        item = listed["items"][0]["id"]
        query = item.replace(" ", "+")
        check(ask(web, f"/predict?user=alice&item={query}")["known"] == "both", "The pair was not known.")
        check(len(ask(web, f"/similar?item={query}&count=4")) == 4, "There were not four similar items.")
        check(not ask(web, "/recommend", [{"item": item, "value": 5}])["isFallback"], "The history was not used.")
        ask(web, "/similar?item=absent", status=400)


def check_old_shop(dll: str) -> None:
    for arguments in (["trade", "60"], ["refit"], ["trade", "1"], ["refit"]):
        subprocess.run(["dotnet", dll, *arguments], check=True)
    with serving("dotnet", dll, "serve") as (port, _):
        for path in (CUSTOMER.format(7), "/products/7/similar", "/basket/list?product=7"):
            listed = ask(connect(port), path)["list"]
            check(len(listed["items"]) == 10 and not listed["isFallback"], f"{path} gave {listed}")
    shutil.rmtree("shop")


def keep_asking(port: int, versions: list[str], stop: threading.Event) -> None:
    """Notes the model of each answer. It never asks twice, so any dropped request ends the check."""
    shop = connect(port)
    for turn in itertools.count():
        if stop.is_set():
            return
        paths = [CUSTOMER.format(turn % 1000), f"/products/{turn % 100}/similar", f"/basket/list?product={turn % 100}"]
        reply = ask(shop, paths[turn % 3])
        check(len(reply["list"]["items"]) == 10 and not reply["list"]["isFallback"], f"A poor answer: {reply}")
        versions.append(reply["version"])


def save_as_interrupted(model: Path) -> None:
    changed = model.with_suffix(".tmp")
    with zipfile.ZipFile(model) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            new.writestr(name, data.replace(b'"converged"', b'"cancelled"') if name == "manifest.json" else data)
    changed.replace(model)


def check_shop(program: str) -> None:
    def run(*arguments: str, status: int = 0, says: str = "") -> None:
        done = subprocess.run([program, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        print(done.stdout, end="")
        check(done.returncode == status and says in done.stdout, f"{arguments} ended with {done.returncode}.")

    def answered_by(models: int) -> None:
        """Waits until every client has had answers from so many models, and a hundred more."""
        goals = [len(versions) + 100 for versions in seen]
        wait_for(f"model {models}", lambda: any(client.done() for client in clients) or all(
            len(set(versions)) == models and len(versions) >= goal for versions, goal in zip(seen, goals)))

    model = Path("shop/model.npz")
    run("trade", "60")
    run("refit", says="from a cold start")
    run("refit", "--Fit:Device=cuda", status=2, says="Native AOT")
    run("refit", "--Fit:Rnak=8", status=2, says="no option 'Rnak'")
    seen: list[list[str]] = [[] for _ in range(CLIENTS)]
    stop = threading.Event()
    with serving(program, "serve") as (port, log), ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(keep_asking, port, versions, stop) for versions in seen]
        try:
            answered_by(1)
            for night in (2, 3):
                run("trade", "1")
                run("refit", says="the last trial")
                answered_by(night)

            with contextlib.closing(sqlite3.connect("shop/shop.db")) as database:
                (unsold,) = database.execute("SELECT max(id) FROM products").fetchone()
            similar = ask(connect(port), f"/products/{unsold}/similar")["list"]
            check(not similar["isFallback"], "A product that is not yet sold was not placed by its features.")

            check(ask(connect(port), "/basket/list")["list"]["isFallback"], "An empty basket got no best sellers.")
            customer = CUSTOMER.format(7).split("/")[2]
            check(not ask(connect(port), f"/basket/list?customer={customer}")["list"]["isFallback"],
                  "A known customer's purchases were not used beside the basket.")

            good = model.read_bytes()
            run("refit", "--Fit:MaxPasses=1", status=1, says="turned down")
            run("refit", "--Fit:Rank=1", "--Fit:Neighbours=0", "--Fit:Order=", status=1, says="turned down")
            check(model.read_bytes() == good, "A model that was turned down replaced the old one.")
            save_as_interrupted(model)
            wait_for("the interrupted model to be refused", lambda: "was interrupted" in log.read_text())
            model.write_bytes(good[: len(good) // 2])
            wait_for("the damaged model to be refused", lambda: log.read_text().count("Still serving the old") > 1)
            answered_by(3)
        finally:
            stop.set()
        for client in clients:
            client.result()
    check(all(versions == sorted(versions) for versions in seen), "An old model answered after a newer one.")
    print(f"{sum(map(len, seen))} requests from {CLIENTS} clients were answered by 3 models, and none was dropped.")


if __name__ == "__main__":
    {"web": check_web, "old-shop": check_old_shop, "shop": check_shop}[sys.argv[1]](sys.argv[2])
