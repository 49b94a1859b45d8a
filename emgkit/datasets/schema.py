"""Reading and checking the YAML that users write, with errors that say how to mend it."""

import json
import re
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails
from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.constructor import SafeConstructor

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.io.text import decode

Model = TypeVar("Model", bound=BaseModel)

# YAML reads `subject: 3` as a number, and users mean a name.
Name = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) in (int, float) else value)]


class Section(BaseModel):
    """A block of YAML in which unknown keys and ill-typed values are errors."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False, defer_build=True)


def setting(default: Any, description: str, **limits: Any) -> Any:
    """A setting's only default, and the comment (with its unit) that params.yaml and the docs show."""
    return Field(default, description=description, **limits)


class _Constructor(SafeConstructor):
    def construct_int_or_name(self, node: Any) -> int | str:
        # `trial: 01` is part of a file name, and `2024_01` is no thousands grouping.
        is_name = re.match(r"0\d", node.value) or "_" in node.value
        return node.value if is_name else self.construct_yaml_int(node)


_Constructor.add_constructor("tag:yaml.org,2002:int", _Constructor.construct_int_or_name)
_Constructor.add_constructor("tag:yaml.org,2002:timestamp", _Constructor.construct_yaml_str)


def read_yaml(path: Path) -> dict[str, Any]:
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = _Constructor
    text = decode(path).replace("\N{NO-BREAK SPACE}", " ")
    try:
        content = yaml.load(text)
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise EmgkitError(
            f"{path}{f', line {mark.line + 1}' if mark else ''} is not valid YAML: "
            f"{getattr(error, 'problem', error)}. Indent with spaces, give each key once, and put "
            "straight quotes around text that holds a colon or starts with a brace."
        ) from None
    if not isinstance(content, dict):
        raise EmgkitError(f"{path} holds no 'key: value' lines. Restore it, or write it anew.")
    return content


def yaml_value(value: Any) -> str:
    """One value on one line, in quotes unless YAML would read it back as it is."""
    if isinstance(value, list):
        return f"[{', '.join(map(yaml_value, value))}]"
    is_plain = isinstance(value, str) and re.fullmatch(r"([A-Za-z]|\.\./)([\w./ -]*\w)?", value)
    return (
        value if is_plain and value.lower() not in ("true", "false", "null") else json.dumps(value, ensure_ascii=False)
    )


def validate(model: type[Model], content: Any, source: object, prefix: str = "") -> Model:
    """`content` as a `model`, or one error that lists every fault with its place in `source`."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        faults = [_describe(fault, model, prefix) for fault in error.errors()]
        raise EmgkitError(f"{source}: " + "\n  ".join(dict.fromkeys(faults))) from None


def _describe(fault: ErrorDetails, model: type[BaseModel], prefix: str) -> str:
    place = ".".join(filter(None, [prefix, *map(str, fault["loc"])]))
    if fault["type"] == "extra_forbidden":
        return f"'{place}' is unknown. {did_you_mean(str(fault['loc'][-1]), _keys_at(model, fault['loc'][:-1]))}"
    if fault["type"] == "missing":
        return f"'{place}' is missing. Add it."
    if fault["type"] == "value_error":
        return f"'{place}': {fault['ctx']['error']}" if place else str(fault["ctx"]["error"])
    rule = "should be a block of 'key: value' lines" if fault["type"] == "model_type" else fault["msg"]
    hint = ""
    if fault["type"] == "literal_error":
        hint = " " + did_you_mean(str(fault["input"]), re.findall(r"'([^']*)'", fault["ctx"]["expected"]))
    return f"'{place}' is {fault['input']!r}, but {rule.replace('Input ', '', 1)}.{hint}"


def _keys_at(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    for key in location:
        if key in model.model_fields:
            model = _model_in(model.model_fields[str(key)].annotation) or model
    return list(model.model_fields)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
