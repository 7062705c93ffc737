"""Downloads that pass the sign-in gate.

``st.download_button`` leaves its file at an address that anyone who learns it can fetch. These travel down the
signed-in browser's own connection instead, and have no address.
"""

import base64
import secrets
from collections.abc import Callable

import streamlit as st

from sentinel_core.errors import SentinelError
from sentinel_core.ui.component import mount
from sentinel_core.ui.language import language
from sentinel_core.ui.markup import plain, show_notice


def download_button(label: str, make: Callable[[], bytes], *, file_name: str, mime: str, key: str) -> None:
    """``make`` runs only on a click. ``label`` is plain text."""
    with st.container(gap=None, width="content"):
        file = None
        if st.button(plain(label), key=key, icon=":material/download:"):
            try:
                content = base64.b64encode(make()).decode()
                file = {"name": file_name, "mime": mime, "content": content, "click": secrets.token_hex(4)}
            except SentinelError as error:
                show_notice(error.message(language()), "error")
        mount("download", {"file": file}, key=f"{key}_file")
