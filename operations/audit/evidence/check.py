"""`verify --pack`: hold a pack against its head, trusting nothing in it and opening no ledger."""

from collections.abc import Iterator
from dataclasses import dataclass
from hashlib import sha256
from typing import BinaryIO, TypeVar

from domain.core import streams
from domain.core.messages import Message, Refused, say
from domain.core.models import Model
from operations.audit import signing
from operations.audit.evidence import contents
from operations.audit.evidence.archive import unzipped
from operations.audit.evidence.contents import Manifest, PackedRow, Proof, Signatures, unsound
from operations.audit.evidence.extract import SHARED_KINDS, LogExtract
from operations.audit.evidence.recount import Recount, recount
from operations.audit.signing import SignedHead
from store import hashes
from store.hashes import NO_HASH, Head, Inclusion

MAX_ROWS = 100_000

V = TypeVar("V", bound=Model)


@dataclass(frozen=True)
class Findings:
    contract_id: str
    head: Head
    events: int
    withheld: int
    personal_left_out: int
    """The personal records of its own streams that are not in it."""
    is_signed: bool
    money: Recount
    is_undecided: bool = False

    def in_words(self, *, head_given: bool, key_given: bool) -> Iterator[Message]:
        """What was shown to hold, and what was not."""
        yield say(
            "The pack of contract {id} is sound: {events:,} events, and {withheld:,} withheld that do not concern it.",
            id=self.contract_id,
            events=self.events,
            withheld=self.withheld,
        )
        if self.is_undecided:
            yield contents.nothing_decided(self.contract_id)
        else:
            yield say(
                "Bookings priced again: {count:,}. They come to {earned:,} yen, and the balance is {balance:,} yen.",
                count=self.money.bookings,
                earned=self.money.earned_yen,
                balance=self.money.balance_yen,
            )
        if positions := self.money.put_right:
            yield say(
                "These bookings price otherwise, and later ones put them right: {positions}.", positions=positions
            )
        if count := self.personal_left_out:
            yield say("Personal records that were erased or left out: {count:,}.", count=count)
        if key_given and self.is_signed:
            yield say("This key signed the head and every file. The head itself proves only the events.")
        else:
            yield say("The workings and the statement match the manifest, but the head proves only the events.")
        if head_given or key_given:
            yield say("It leads to this head, which you gave or your key signed:")
        else:
            yield say("It leads to this head. Trust it only once --head or --key has shown that it is the ledger's:")


def check_pack(file: BinaryIO, *, head: SignedHead | None = None, key: signing.PublicKey | None = None) -> Findings:
    """Refuses with the first fault."""
    files = unzipped(file)
    manifest = _parsed(Manifest, _file(files, contents.MANIFEST), contents.MANIFEST)
    _check_files(files, manifest)
    if head:
        _check_head(manifest.head, head.head)
    if key:
        _check_signatures(files, manifest, head, key)
    rows = _rows(files[contents.EVENTS])
    by_stream: dict[str, list[PackedRow]] = {}
    for row in rows:
        by_stream.setdefault(row.stream, []).append(row)
    _check_proof(by_stream, _parsed(Proof, files[contents.PROOF], contents.PROOF), manifest.head)
    extract = LogExtract(manifest.contract_id, lambda stream: by_stream.get(stream, []), manifest.position)
    try:
        _check_complete(extract, rows, manifest)
        money = recount(extract)
    except (LookupError, ValueError, ArithmeticError, AttributeError, TypeError):
        # A forger can hash any events at all up to a head of their own.
        raise unsound(say("its events do not make up a contract that can be priced")) from None
    own = [row for row in rows if row.stream in extract.own_streams]
    return Findings(
        manifest.contract_id,
        manifest.head,
        events=sum(row.event is not None for row in rows),
        withheld=sum(row.event is None for row in rows),
        personal_left_out=sum(row.personal_hash is not None and row.personal is None for row in own),
        is_signed=contents.SIGNATURES in files,
        money=money,
        is_undecided=not extract.decisions,
    )


def _file(files: dict[str, bytes], name: str) -> bytes:
    if name not in files:
        raise unsound(say("it lacks the file {file}", file=name))
    return files[name]


def _parsed(kind: type[V], text: bytes, where: str) -> V:
    try:
        return kind.model_validate_json(text)
    except ValueError:
        raise unsound(say("{file} is damaged, or was written by a newer Kaitori", file=where)) from None


def _check_files(files: dict[str, bytes], manifest: Manifest) -> None:
    expected = {contents.EVENTS, contents.PROOF, contents.README, *contents.WORKINGS.values(), *manifest.files}
    for name in sorted(expected | (files.keys() - {contents.MANIFEST, contents.SIGNATURES})):
        if sha256(_file(files, name)).hexdigest() != manifest.files.get(name):
            raise unsound(say("{file} is not a file of its manifest, or was changed", file=name))


def _check_head(packed: Head, given: Head) -> None:
    if packed.position != given.position:
        raise Refused(
            say(
                "The pack was made at position {packed}, and the head that you gave is of position {given}. A pack "
                "can be held only against a head of its own position. Ask for that head, or have the ledger checked "
                'with `kaitori verify --head "{head}"`.',
                packed=packed.position,
                given=given.position,
                head=str(packed),
            )
        )
    if packed != given:
        raise unsound(say("it names the head {packed}, not {given}", packed=str(packed), given=str(given)))


def _check_signatures(
    files: dict[str, bytes], manifest: Manifest, head: SignedHead | None, key: signing.PublicKey
) -> None:
    if head and head.signature:
        head.check(key)
    elif contents.SIGNATURES not in files:
        raise Refused(say("The pack is not signed. Give a signed head with --head, or ask for a signed pack."))
    if contents.SIGNATURES in files:
        signatures = _parsed(Signatures, files[contents.SIGNATURES], contents.SIGNATURES)
        SignedHead(manifest.head, signatures.head).check(key)
        if not signing.holds(key, "pack", sha256(files[contents.MANIFEST]).hexdigest(), signatures.manifest):
            raise unsound(say("its files are not the ones that were signed"))


def _rows(text: bytes) -> list[PackedRow]:
    lines = text.removesuffix(b"\n").split(b"\n", MAX_ROWS)
    if len(lines) > MAX_ROWS:
        raise unsound(say("it has more than {limit:,} rows", limit=MAX_ROWS))
    return [_parsed(PackedRow, line, f"{contents.EVENTS}:{number}") for number, line in enumerate(lines, 1)]


def _check_proof(by_stream: dict[str, list[PackedRow]], proof: Proof, head: Head) -> None:
    """A leaf fixes its stream's length, so each stream that passes is whole."""
    for stream in sorted(by_stream.keys() | proof.streams.keys()):
        rows, leaf, tip = by_stream.get(stream), proof.streams.get(stream), NO_HASH
        if rows is None:
            raise unsound(say("it lacks the stream {stream}", stream=stream))
        for row in rows:
            tip = row.hash_after(tip)
            if row.personal and row.personal.digest != row.personal_hash:
                raise unsound(say("the personal record at position {position} was changed", position=row.position))
        root = None
        if leaf:
            inclusion = Inclusion(leaf.leaf_index, [bytes.fromhex(each) for each in leaf.path])
            root = hashes.root_above(hashes.leaf(stream, len(rows), tip), inclusion, proof.tree_size)
        if root is None or Head.of(head.position, bytes.fromhex(proof.chain), root) != head:
            raise unsound(
                say(
                    "{stream} does not lead to the head, so an event of it was changed, dropped or added", stream=stream
                )
            )


def _check_complete(extract: LogExtract, rows: list[PackedRow], manifest: Manifest) -> None:
    kinds = [streams.CONTRACT] if manifest.undecided else [streams.CONTRACT, streams.ACCOUNT]
    for stream in (kind + extract.contract_id for kind in kinds):
        if not extract.rows_of(stream):
            raise unsound(say("it lacks the stream {stream}", stream=stream))
    # The streams that say which days count come first, since the others are judged by them.
    for row in sorted(rows, key=lambda row: row.stream.startswith(SHARED_KINDS)):
        if row.event is None and extract.must_show(row):
            raise unsound(say("position {position} concerns the contract, and was withheld", position=row.position))
    if strays := {row.stream for row in rows} - extract.streams:
        raise unsound(say("{stream} has nothing to do with the contract", stream=min(strays)))
