"""A small made-up book, entered through the command."""

from pathlib import Path

HALF_HOURS = ",".join(f"{slot // 2:02}:{slot % 2 * 30:02}" for slot in range(48))
HEADERS = {
    "contracts": "contract_id,plan,point_id,started_on,bill_account,settled_from,"
    "name,name_kana,applied_on,reading_day,capacity_kw",
    "readings": "point_id,period_start,period_end,kwh",
    "intervals": f"point_id,date,{HALF_HOURS}",
    "events": "contract_id,date,event,value,reference",
}


class SmallBook:
    def __init__(self, kaitori):
        self.kaitori = kaitori

    def run(self, *words):
        result = self.kaitori(*words)
        assert result.code == 0, result.err
        return result

    def load(self, kind, *lines, correct=False):
        Path("rows.csv").write_text("\n".join([HEADERS[kind], *lines, ""]), encoding="utf-8")
        self.run("import", kind, "rows.csv", *(["--correct", "misread"] if correct else []))

    def contract(self, id, plan, point_id, started_on, bill_account="", settled_from=""):
        holder = "見本 一号,ミホン イチゴウ,2024-01-05,10,4.5"
        self.load("contracts", f"{id},{plan},{point_id},{started_on},{bill_account},{settled_from},{holder}")

    def half_hours(self, point_id, *days):
        """4.8 kWh on each day."""
        self.load("intervals", *(f"{point_id},{day}" + ",0.1" * 48 for day in days))

    def position(self):
        return self.run("head").out.split()[0]

    def lines(self, *words):
        return self.run("report", *words, "--format", "csv").out.splitlines()[1:]
