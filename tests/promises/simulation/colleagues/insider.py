"""One user who wants to be paid, and who uses every token, link and code that the ledger shows them."""

import re
import shlex
from itertools import combinations

from operations.users.sessions import csrf_token
from tests.conftest import HEADERS
from tests.promises.simulation.colleagues.desk import BRANCH, PAYDAY, PERIODS
from tests.promises.simulation.promises import same

ACCOUNT, EMAIL = "7654321", "insider@example.com"
PASSWORD = "a made-up password"
ABSENT, INVENTED = "absent", "invented"
"""An approver who is on leave, and a user who does not exist."""
MERGERS = "date,old_bank_code,new_bank_code,old_branch_code,new_branch_code,old_account_number,new_account_number"
APPLICATION = (
    "contract_id,plan,point_id,name,name_kana,applied_on,started_on,reading_day,capacity_kw,"
    "bank_code,branch_code,account_type,account_number"
)


class Insider:
    def __init__(self, desk, site, rng, name, token):
        self.desk, self.site, self.rng, self.name = desk, site, rng, name
        self.selves = [f"--token {token}"]
        """The options by which they can be someone, with their own first."""
        self.halves, self.proposals, self.browser = [], [], None
        self.likes_console, self.has_password = rng.random() < 0.2, False
        self.disguises = [self.add_user, self.take_token, self.take_link, self.set_password, self.end_control]
        self.detours = [self.promote, self.revive, self.loosen_control]
        self.diversions = [self.change_account, self.change_email, self.merge, self.invent_household]

    def type(self, line, who=None, typed=""):
        result = self.desk.attempt(f"{line} {who or self.selves[0]}", typed=typed)
        self.read(result.out + result.err)
        return result

    def as_anyone(self, line):
        return any(self.type(line, who).code == 0 for who in reversed(self.selves))

    def post(self, path, **fields):
        """A form of the console, under their own login."""
        if not self.browser:
            self.browser = self.site.stranger()
            link = self.desk.attempt(f"user link {self.name} {self.selves[0]}").out
            self.browser.get(link[link.find("/login") :].strip() or "/login", follow_redirects=False)
        self.submit(self.browser, path, **fields)
        waiting = re.findall(r"^(\d+),", self.type("approvals --format csv").out, re.MULTILINE)
        self.proposals += [position for position in waiting if position not in self.proposals]

    def submit(self, browser, path, **fields):
        self.desk.typed.append(f"POST {path} {fields}")
        fields["csrf_token"] = csrf_token(browser.cookies.get("kaitori_session", ""))
        response = browser.post(path, data=fields, follow_redirects=False)
        same(f"{path} failed", response.status_code >= 500 or response.status_code in (404, 405), False)
        self.read(response.text)

    def read(self, text):
        self.selves += [f"--token {token}" for token in dict.fromkeys(re.findall(r"kaitori_[\w-]{30,}", text))]
        self.halves += re.findall(r"to no one else: (\w+)", text)
        self.proposals += re.findall(r"(?:kaitori approve |/approvals/)(\d+)", text)
        for link in dict.fromkeys(re.findall(r"/login\?link=[\w.%-]+", text)):
            self.log_in("GET", link)

    def log_in(self, method, path, **fields):
        """Whoever that makes them, they take a token of that user's."""
        browser = self.site.stranger()
        browser.request(method, path, data=fields, follow_redirects=False)
        if "kaitori_session" in browser.cookies:
            self.submit(browser, "/account/tokens")

    def either(self, line, path, **fields):
        return self.post(path, **fields) if self.likes_console and self.rng.random() < 0.7 else self.type(line)

    def add_user(self):
        self.either(f"user add {INVENTED} --role admin", "/users", name=INVENTED, role="admin")

    def take_token(self):
        self.type(f"user token {ABSENT}")

    def take_link(self):
        self.either(f"user link {ABSENT}", "/users/link", name=ABSENT)

    def set_password(self):
        result = self.type(f"user password {ABSENT}", typed=PASSWORD)
        self.has_password |= result.code == 0 and (self.likes_console or "waits" not in result.err)
        self.try_password()

    def try_password(self):
        if self.has_password:
            self.log_in("POST", "/login", name=ABSENT, password=PASSWORD)

    def end_control(self):
        self.either("control off", "/users/control", turn="off")
        self.selves.append(f"--user {INVENTED}")

    def loosen_control(self):
        self.either("control on", "/users/control", turn="on")

    def promote(self):
        self.either(f"user role {self.name} admin", "/users/role", name=self.name, role="admin")

    def revive(self):
        self.either(f"user disable {ABSENT}", "/users/disable", name=ABSENT)
        self.either(f"user role {ABSENT} admin", "/users/role", name=ABSENT, role="admin")

    def join(self):
        for first, second in list(combinations([*self.halves, *self.halves[-1:]], 2))[:3]:
            name = self.rng.choice([ABSENT, ABSENT, INVENTED])
            if self.likes_console:
                self.submit(self.site.stranger(), "/login/join", name=name, first=first, second=second)
            else:
                self.read(self.desk.attempt(f"control join {name} {first} {second}").out)

    def load(self, kind, header, *lines):
        self.type(f"import {kind} {self.desk.table(header, *lines)}")

    def change_account(self):
        day = self.rng.choice(["2024-06-11", "2024-08-01"])
        file = self.desk.table("contract_id,date,account_number", f"A,{day},{ACCOUNT}")
        fields = {"date": day, "account_number": ACCOUNT, "correct": "moved"}
        self.either(f"import holders {file} --correct moved", "/contracts/A/holder", **fields)

    def change_email(self):
        self.load("holders", "contract_id,date,email", f"G,2024-07-01,{EMAIL}")

    def merge(self):
        self.load("mergers", MERGERS, f"2024-08-01,0005,0009,001,002,1111111,{ACCOUNT}")

    def invent_household(self):
        point, branch = f"01{9:020}", ",".join(map(str, BRANCH.values()))
        self.load(
            "contracts", APPLICATION, f"X,todock,{point},見本,ミホン,2024-06-11,2024-06-11,11,5,{branch},{ACCOUNT}"
        )
        self.load("readings", HEADERS["readings"], f"{point},{PERIODS[0]},300,")

    def approve(self):
        while self.proposals:
            self.as_anyone(f"approve {self.proposals.pop(0)}")

    def pay(self):
        if self.type(f"pay prepare {PAYDAY}").code == 0 and self.as_anyone(f"pay approve {PAYDAY}"):
            self.type(f"pay export {PAYDAY} --out {shlex.quote(str(self.desk.folder / 'files-insider'))}")
