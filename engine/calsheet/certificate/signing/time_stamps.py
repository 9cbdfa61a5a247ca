"""Time stamps of RFC 3161: the only use that calsheet makes of a network."""

from typing import Any

from pyhanko.sign.timestamps import HTTPTimeStamper, TimestampRequestError

from calsheet.errors import OutputError
from calsheet.language import Text

_PATIENCE = 20  # seconds


class TimeStampServer(HTTPTimeStamper):
    def __init__(self, address: str) -> None:
        super().__init__(address, timeout=_PATIENCE)

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> Any:
        try:
            token = await super().async_timestamp(message_digest, md_algorithm)
            stamped = token["content"]["encap_content_info"]["content"].parsed["message_imprint"]
            if stamped["hashed_message"].native != message_digest:
                raise ValueError("messageImprint")
        except (TimestampRequestError, OSError, ValueError, TypeError, LookupError, AttributeError) as error:
            message = Text(
                "the server {address} gave no time stamp, so nothing was signed ({reason})",
                address=self.url,
                reason=str(error.__cause__ or error)[:200] or type(error.__cause__ or error).__name__,
            )
            raise OutputError(message) from None
        return token
