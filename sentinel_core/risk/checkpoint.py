"""Read a MOMENT checkpoint, ``config.json`` and ``model.safetensors``, from a folder or the Hugging Face hub."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import torch
from safetensors.torch import load_file

from sentinel_core.errors import SentinelError
from sentinel_core.risk.window import PATCH_POINTS, POINTS

CONFIG, WEIGHTS = "config.json", "model.safetensors"
_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")


def import_pipeline() -> Any:
    """momentfm's model class. The package pins versions that no current stack accepts, so pip cannot require it."""
    try:
        from momentfm import MOMENTPipeline
    except ImportError as error:
        raise SentinelError("risk.error.no_momentfm") from error
    return MOMENTPipeline


def read_checkpoint(source: str) -> Any:
    """The checkpoint as a float32 ``MOMENTPipeline``, ready to embed.

    ``from_pretrained`` is not used: it would unpickle a ``pytorch_model.bin``, and leave missing weights random.
    """
    pipeline = import_pipeline()
    try:
        folder = _locate(source)
        config = json.loads((folder / CONFIG).read_text(encoding="utf-8"))
        if (config["seq_len"], config["patch_len"]) != (POINTS, PATCH_POINTS):
            raise ValueError(f"it does not read {POINTS} points in patches of {PATCH_POINTS}")
        # On the meta device nothing is allocated or initialised only to be overwritten.
        with torch.device("meta"):
            model = pipeline({**config, "enable_gradient_checkpointing": False}, model_kwargs={})
        # Embedding uses neither the reconstruction head nor T5's vocabulary, 130 MB in the large encoder.
        model.head, model.encoder.embed_tokens = torch.nn.Identity(), torch.nn.Identity()
        stored = load_file(folder / WEIGHTS)
        model.load_state_dict({name: stored[name].float() for name in model.state_dict()}, assign=True)
    except Exception as error:  # The hub, safetensors, transformers and torch each have their own.
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).strip().partition("\n")[0]
        raise SentinelError("risk.error.encoder_unavailable", source=source, cause=cause) from error
    return model.eval().requires_grad_(False)


def _locate(source: str) -> Path:
    if Path(source).is_dir():
        return Path(source)
    if not _HUB_NAME.fullmatch(source):
        raise FileNotFoundError("it is neither a folder nor a name on the Hugging Face hub")
    from huggingface_hub import hf_hub_download

    def fetch(name: str) -> str:
        # The copy on disk comes first, so that a ward starts offline and never changes encoder by itself.
        with suppress(OSError):
            return str(hf_hub_download(source, name, local_files_only=True))
        return str(hf_hub_download(source, name))

    fetch(CONFIG)
    return Path(fetch(WEIGHTS)).parent
