"""Throwaway certificates and tokens."""

import secrets
import subprocess
from pathlib import Path

import grpc


class Certificates:
    """A throwaway CA with a certificate for a loopback server and one for a client, as paths."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.ca, ca_key = self._issue("ca")
        signed = ["-CA", self.ca, "-CAkey", ca_key, "-addext", "basicConstraints=CA:FALSE"]
        self.server_cert, self.server_key = self._issue(
            "server", *signed, "-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1,IP:::1")
        self.client_cert, self.client_key = self._issue("client", *signed)

    def _issue(self, name, *arguments):
        certificate, key = self.folder / f"{name}.pem", self.folder / f"{name}.key"
        subprocess.run(
            ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
             "-noenc", "-days", "2", "-subj", f"/CN=fairstep test {name}", "-out", certificate,
             "-keyout", key, *arguments], check=True, capture_output=True)
        return certificate, key

    def credentials(self, as_client=False):
        own = [self.client_key, self.client_cert] if as_client else []
        return grpc.ssl_channel_credentials(*(path.read_bytes() for path in [self.ca, *own]))


class TokenFile:
    """A file at `path` with one random token for each role."""

    def __init__(self, folder):
        self.read, self.ingest, self.admin = (secrets.token_hex(16) for _ in range(3))
        self.path = Path(folder) / "tokens"
        self.path.touch(0o600)
        self.path.write_text(f"read {self.read}\ningest {self.ingest}\nadmin {self.admin}\n")
