"""Reading and checking the YAML that users write, with errors that say how to mend it."""

import json
import re
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails
from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.constructor import SafeConstructor

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.io.tables.encoding import decode

Model = TypeVar("Model", bound=BaseModel)


class _Decimal(float):
    """A number that remembers how it was written, since the trial 1.10 is not the trial 1.1."""

    text: str


def _as_name(value: Any) -> Any:
    """YAML reads `subject: 3` as a number, and word processors curl the quotes around a name."""
    if isinstance(value, str):
        return value[1:-1] if re.fullmatch(r"[“„‘].*[”“’]", value) else value
    return value.text if isinstance(value, _Decimal) else str(value) if type(value) in (int, float) else value


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Name = Annotated[str, BeforeValidator(_as_name)]
Names = Annotated[list[Name], BeforeValidator(as_list)]


class Section(BaseModel):
    """A block of YAML in which unknown keys and ill-typed values are errors."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _blank_is_empty(cls, content: Any) -> Any:
        """`credit:` with nothing after it means an empty text, list or block, where that is the default."""
        if not isinstance(content, dict):
            return content
        fields = cls.model_fields
        defaults = {key: fields[key].get_default(call_default_factory=True) for key in content.keys() & fields.keys()}
        blank = {key for key, usual in defaults.items() if isinstance(usual, BaseModel) or usual in ("", [], {})}
        return {key: value for key, value in content.items() if value is not None or key not in blank}


def setting(default: Any, description: str, **limits: Any) -> Any:
    """A setting's only default, and the comment (with its unit) that params.yaml and the docs show."""
    return Field(default, description=description, **limits)


class _Constructor(SafeConstructor):
    def construct_int_or_name(self, node: Any) -> int | str:
        # `trial: 01` is part of a file name, and `2024_01` is no thousands grouping.
        is_name = re.match(r"0\d", node.value) or "_" in node.value
        return node.value if is_name else self.construct_yaml_int(node)

    def construct_decimal(self, node: Any) -> float:
        number = _Decimal(self.construct_yaml_float(node))
        number.text = node.value
        return number


_Constructor.add_constructor("tag:yaml.org,2002:int", _Constructor.construct_int_or_name)
_Constructor.add_constructor("tag:yaml.org,2002:float", _Constructor.construct_decimal)
_Constructor.add_constructor("tag:yaml.org,2002:timestamp", _Constructor.construct_yaml_str)


def read_yaml(path: Path) -> dict[str, Any]:
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = _Constructor
    try:
        content = yaml.load(decode(path).replace("\N{NO-BREAK SPACE}", " "))
    except EmgkitError as error:
        raise EmgkitError(f"{str(error).partition('. ')[0]}. Save it again as UTF-8 text.") from None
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


def refuse_newer_format(content: dict[str, Any], newest: int, path: Path) -> None:
    version = content.get("format", newest)
    if isinstance(version, int) and version > newest:
        raise EmgkitError(f"{path} has format {version}, and this emgkit reads up to {newest}. Upgrade emgkit.")


def yaml_value(value: Any) -> str:
    """One value on one line, in quotes unless YAML would read it back as it is."""
    if isinstance(value, list):
        return f"[{', '.join(map(yaml_value, value))}]"
    is_plain = isinstance(value, str) and re.fullmatch(r"([A-Za-z]|\.\./)([\w./ -]*\w)?", value)
    return (
        value if is_plain and value.lower() not in ("true", "false", "null") else json.dumps(value, ensure_ascii=False)
    )


def yaml_comment(text: str) -> str:
    """A comment that stays one line, whatever a file's name or heading holds."""
    return "# " + "".join(character if character.isprintable() else " " for character in text)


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
    hint, given = "", str(fault["input"])
    if fault["type"] == "invalid_key" or re.fullmatch(r"-?\d+,\d+", given):
        hint = " Write decimals with a point."
    elif given.lower() in ("none", "no", "off"):
        hint = " Where a setting can be switched off, write null."
    elif isinstance(fault["input"], str) and re.fullmatch(r"-?[1-9\d.]+", given):
        hint = " Write it without quotes."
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
