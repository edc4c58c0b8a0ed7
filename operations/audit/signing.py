"""Ed25519 signatures on heads and evidence packs. Keys are PEM files, which OpenSSL also reads."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization as pem
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey as PrivateKey
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey as PublicKey

from domain.core.messages import Refused, say
from store.hashes import Head

__all__ = ["PrivateKey", "PublicKey", "SignedHead", "generate", "holds", "private_key", "public_key", "sign"]

MAX_KEY_BYTES = 4_096


class SignedHead(NamedTuple):
    head: Head
    signature: str | None = None

    @staticmethod
    def of(head: Head, key: PrivateKey) -> "SignedHead":
        return SignedHead(head, sign(key, "head", str(head)))

    def check(self, key: PublicKey) -> None:
        if self.signature is None:
            raise Refused(
                say("The head {head} has no signature. `kaitori head --sign` prints one with it.", head=str(self.head))
            )
        if not holds(key, "head", str(self.head), self.signature):
            raise Refused(
                say(
                    "This key did not sign the head {head}. Either the head was changed, or the key is another's.",
                    head=str(self.head),
                )
            )

    def __str__(self) -> str:
        return f"{self.head} {self.signature}" if self.signature else str(self.head)


def sign(key: PrivateKey, subject: str, text: str) -> str:
    return key.sign(_signed_bytes(subject, text)).hex()


def holds(key: PublicKey, subject: str, text: str, signature: str) -> bool:
    try:
        key.verify(bytes.fromhex(signature), _signed_bytes(subject, text))
    except (InvalidSignature, ValueError):
        return False
    return True


def _signed_bytes(subject: str, text: str) -> bytes:
    """The subject is signed too, so that a signature on one kind of thing never passes for another."""
    return f"kaitori {subject} {text}".encode()


def generate(path: Path) -> Path:
    """Write a new private key, and return where its public key is. Neither replaces a file."""
    public_path = Path(f"{path}.pub")
    key = PrivateKey.generate()
    _create(path, key.private_bytes(pem.Encoding.PEM, pem.PrivateFormat.PKCS8, pem.NoEncryption()), 0o600)
    try:
        public = key.public_key().public_bytes(pem.Encoding.PEM, pem.PublicFormat.SubjectPublicKeyInfo)
        _create(public_path, public, 0o644)
    except BaseException:
        path.unlink()
        raise
    return public_path


def _create(path: Path, content: bytes, mode: int) -> None:
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
    except FileExistsError:
        raise Refused(say("{file} exists, and a key never replaces a file. Choose another name.", file=path)) from None
    with os.fdopen(descriptor, "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(descriptor)


def private_key(path: Path) -> PrivateKey:
    if isinstance(key := _load(path, lambda text: pem.load_pem_private_key(text, None)), PrivateKey):
        return key
    raise Refused(
        say("{file} is not an Ed25519 private key without a password. `kaitori keygen` makes one.", file=path)
    )


def public_key(path: Path) -> PublicKey:
    if isinstance(key := _load(path, pem.load_pem_public_key), PublicKey):
        return key
    raise Refused(say("{file} is not an Ed25519 public key. Name the .pub file that `kaitori keygen` made.", file=path))


def _load(path: Path, read: Callable[[bytes], object]) -> object:
    with path.open("rb") as file:
        text = file.read(MAX_KEY_BYTES)
    try:
        return read(text)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        return None
