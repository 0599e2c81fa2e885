"""An operator, an account and its users, as NATS's `nsc` would make them: Ed25519 keys, and tokens that they sign."""

import base64
import binascii
import json
import os
import subprocess

PREFIXES = {"operator": 14 << 3, "account": 0, "user": 20 << 3}
SEED_PREFIX = 18 << 3
PKCS8_HEADER = bytes.fromhex("302e020100300506032b657004220420")


def checked_text(raw):
    return base64.b32encode(raw + binascii.crc_hqx(raw, 0).to_bytes(2, "little")).decode().rstrip("=")


def url_text(raw):
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


def openssl(*words):
    return subprocess.run(["openssl", *words], check=True, capture_output=True).stdout


class Key:
    def __init__(self, folder, kind):
        secret, prefix = os.urandom(32), PREFIXES[kind]
        self.kind, self.file = kind, folder / f"{secret[:4].hex()}.der"
        self.file.write_bytes(PKCS8_HEADER + secret)
        public = openssl("pkey", "-inform", "DER", "-in", self.file, "-pubout", "-outform", "DER")[-32:]
        self.public = checked_text(bytes([prefix]) + public)
        self.seed = checked_text(bytes([SEED_PREFIX | prefix >> 5, (prefix & 31) << 3]) + secret)

    def issue(self, subject, **rights):
        header = {"typ": "JWT", "alg": "ed25519-nkey"}
        claims = {"iss": self.public, "sub": subject.public, "nats": {"type": subject.kind, "version": 2, **rights}}
        body = self.file.with_suffix(".claims")
        body.write_text(".".join(url_text(json.dumps(part).encode()) for part in (header, claims)))
        signature = openssl("pkeyutl", "-sign", "-rawin", "-keyform", "DER", "-inkey", self.file, "-in", body)
        return f"{body.read_text()}.{url_text(signature)}"


UNLIMITED = {"subs": -1, "data": -1, "payload": -1}


def server_settings(folder, account):
    operator, system = Key(folder, "operator"), Key(folder, "account")
    limits = UNLIMITED | {"conn": -1, "disk_storage": -1, "mem_storage": -1, "streams": -1, "consumer": -1}
    tokens = {account.public: operator.issue(account, limits=limits), system.public: operator.issue(system)}
    return f"""operator: "{operator.issue(operator)}"
        system_account: {system.public}
        resolver: MEMORY
        resolver_preload: {json.dumps(tokens)}"""


def credentials_file(folder, account):
    user = Key(folder, "user")
    blocks = {"NATS USER JWT": account.issue(user, **UNLIMITED), "USER NKEY SEED": user.seed}
    file = user.file.with_suffix(".creds")
    file.write_text(
        "".join(f"-----BEGIN {name}-----\n{text}\n------END {name}------\n" for name, text in blocks.items())
    )
    return file
