"""The Idempotency-Key header."""

import hashlib
import json
import re
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Header, Request
from pydantic import BaseModel

from service.store import Once
from service.store.caller import caller


@dataclass(frozen=True)
class IdempotencyKey:
    key: str | None
    path: str

    def once(self, *content: BaseModel | bytes) -> Once | None:
        """The promise to create one thing for this key and this content, if a key was sent.

        The key is not tied to the caller's API key, so that a retry is still safe after that is rotated. It
        is tied to the workspace. The header may be written as a quoted string, or bare.
        """
        if self.key is None:
            return None
        fingerprint = hashlib.sha256(self.path.encode())
        for part in content:
            if isinstance(part, BaseModel):
                # Defaults stay out, so that an upgrade which adds a field does not turn a retry into a clash.
                part = json.dumps(part.model_dump(mode="json", exclude_unset=True), sort_keys=True).encode()
            fingerprint.update(hashlib.sha256(part).digest())
        bare = (
            re.sub(r"\\(.)", r"\1", quoted[1]) if (quoted := re.fullmatch(r'"(.+)"', self.key)) else self.key
        )
        return Once(_digest(bare), fingerprint.hexdigest(), _digest(self.key))


def _digest(key: str) -> str:
    workspace = caller.get().workspace
    return hashlib.sha256(f"{workspace}\0{key}".encode() if workspace else key.encode()).hexdigest()


async def _read_key(
    request: Request,
    key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            min_length=1,
            max_length=255,
            description="Any unique text. Sending the request again with it creates nothing more.",
        ),
    ] = None,
) -> IdempotencyKey:
    return IdempotencyKey(key, request.scope["path"].removeprefix(request.scope.get("root_path", "")))


Idempotency = Annotated[IdempotencyKey, Depends(_read_key)]
