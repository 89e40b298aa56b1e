"""Reads the private key that the gateway logs in with."""

import io
import shlex
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from paramiko import ECDSAKey, Ed25519Key, PKey, RSAKey

from gateway.transport.sftp.faults import PermanentError

_PUTTY_MARK = b"PuTTY-User-Key-File-"
_PKCS8_MARKS = (b"-----BEGIN PRIVATE KEY-----", b"-----BEGIN ENCRYPTED PRIVATE KEY-----")
_PARAMIKO_CLASSES: dict[type, type[PKey]] = {
    ed25519.Ed25519PrivateKey: Ed25519Key,
    ec.EllipticCurvePrivateKey: ECDSAKey,
    rsa.RSAPrivateKey: RSAKey,
}


def load_private_key(path: Path, passphrase: bytes | None) -> PKey:
    """Reads a key in OpenSSH's format, traditional PEM or PKCS#8. Raises PermanentError."""
    try:
        content = path.expanduser().read_bytes()
    except OSError as error:
        raise PermanentError(f"key_file {path}: {error.strerror}") from None
    if _PUTTY_MARK in content:
        raise PermanentError(
            f"key_file {path} is in PuTTY's format. Convert it with `puttygen "
            f"{shlex.quote(str(path))} -O private-openssh -o NEW_FILE`, or in PuTTYgen with "
            "Conversions, Export OpenSSH key, and name the new file in key_file"
        )
    try:
        if any(mark in content for mark in _PKCS8_MARKS):
            return _from_pkcs8(content, passphrase)
        return PKey.from_path(path, passphrase)  # type: ignore[arg-type]  # cryptography needs bytes
    except Exception:  # of many kinds, and their text could quote the key
        raise PermanentError(
            f"key_file {path} is not an Ed25519, ECDSA or RSA private key, "
            "or key_passphrase_env does not fit it"
        ) from None


def _from_pkcs8(content: bytes, passphrase: bytes | None) -> PKey:
    """paramiko cannot read PKCS#8, so the key is rewritten, in memory, in a format that it can."""
    key = serialization.load_pem_private_key(content, passphrase)
    (key_class,) = (ours for kind, ours in _PARAMIKO_CLASSES.items() if isinstance(key, kind))
    formats = serialization.PrivateFormat
    layout = formats.OpenSSH if key_class is Ed25519Key else formats.TraditionalOpenSSL
    text = key.private_bytes(serialization.Encoding.PEM, layout, serialization.NoEncryption())
    return key_class.from_private_key(io.StringIO(text.decode()))
