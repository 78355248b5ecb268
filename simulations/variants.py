"""Sections that come in several variants, of which one setting, the tag, chooses."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self, Union, get_args, get_origin

from pydantic import (
    ConfigDict,
    Discriminator,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    Tag,
    ValidationError,
    ValidatorFunctionWrapHandler,
    create_model,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import CoreSchema, core_schema

from simulations.settings import Invalid, Section, Setting, presentation
from simulations.text import Message, _

# Stands for a tag that names no variant.
_UNKNOWN = ""


def unused(default: Any, **limits: Any) -> Any:
    """Declare a key that every variant accepts and stores, but only at this value.

    Nobody is shown it. A variant that has a use for the key declares it again as a setting.
    """
    return Field(default, json_schema_extra=_only_the_default, **limits)


def is_unused(info: FieldInfo) -> bool:
    return info.json_schema_extra is _only_the_default


def _only_the_default(schema: dict[str, Any]) -> None:
    schema["description"] = "This does not apply to this variant."
    schema["const"] = schema["default"]


class Variants(Section):
    """The base of a family of variants. A field of the family's type takes any one of them.

    The family names its tag in `chosen_by`, and declares the tag and the common settings. A variant
    is a subclass that declares the tag again, as a `Literal` of one word with the variant's label.
    The variant whose tag has a default is the one chosen when the tag is left out.
    """

    # A family's own validator has to wait for its variants.
    model_config = ConfigDict(defer_build=True)

    chosen_by: ClassVar[str]
    __family__: ClassVar[Family]

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        super().__pydantic_init_subclass__(**kwargs)
        if "chosen_by" in vars(cls):
            cls.__family__ = Family(base=cls, tag=cls.chosen_by, declared=[])
            return
        if cls.chosen_by in cls.__annotations__:
            cls.__family__.add(cls)
        elif not issubclass(cls, tuple(cls.__family__.declared)):
            cls._extend_every_variant()
            return
        cls.model_rebuild()

    @classmethod
    def _extend_every_variant(cls) -> None:
        """Make this subclass, which names no variant, the base of a family that has them all."""
        tag, inherited = cls.chosen_by, cls.__family__
        cls.__family__ = Family(base=cls, tag=tag, declared=[])
        for variant in inherited.variants.values():
            own = {name: cls.model_fields.get(name) for name in cls.__annotations__}
            own[tag] = variant.model_fields[tag]
            fields: Any = {name: (info.annotation, info) for name, info in own.items() if info}
            name = f"{cls.__name__}{variant.__name__}"
            create_model(name, __base__=(variant, cls), __module__=cls.__module__, **fields)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        if cls is not cls.__family__.base:
            return handler(source)
        union = handler.generate_schema(cls.__family__.union())
        return core_schema.no_info_wrap_validator_function(_without_tags_in_errors, union)

    @classmethod
    def __get_pydantic_json_schema__(
        cls, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        family = cls.__family__
        if cls is not family.base:
            # The family says whether the tag may be left out.
            described = handler(schema)
            own = handler.resolve_ref_schema(described)
            own["required"] = [key for key in own.get("required", []) if key != family.tag]
            return described
        members = schema["schema"]["choices"]
        variants = {word: handler(members[word]) for word in family.variants}
        has_tag = {"required": [family.tag]}
        if family.default is None:
            return {"anyOf": list(variants.values()), **has_tag}
        return {"anyOf": list(variants.values()), "if": has_tag, "else": variants[family.default]}

    @model_validator(mode="after")
    def _unused_keys_are_left_alone(self) -> Self:
        for name, info in type(self).model_fields.items():
            if is_unused(info) and getattr(self, name) != info.default:
                raise Invalid(self.__family__.applies_only_to(name), name)
        return self

    # However an instance is made, its class agrees with its tag, since the engine tests the class.

    def __new__(cls, /, **values: Any) -> Self:
        if cls is not cls.__family__.base:
            return super().__new__(cls)
        # With an unknown tag the class stays the family's, whose validator then refuses it.
        variant: Any = cls.__family__.variant_for(values) or cls
        return super().__new__(variant)

    @classmethod
    def model_construct(cls, _fields_set: set[str] | None = None, **values: Any) -> Any:
        family = cls.__family__
        variant = family.variant_for(values) if cls is family.base or family.tag in values else cls
        if variant and not issubclass(cls, variant):
            return variant.model_construct(_fields_set, **values)
        return super().model_construct(_fields_set, **values)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Any:
        copy = super().model_copy(update=update, deep=deep)
        if update and self.chosen_by in update:
            return self.model_construct(copy.model_fields_set, **dict(copy))
        return copy

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state)
        variant = self.__family__.variant_for(self)
        if variant and not isinstance(self, variant):
            object.__setattr__(self, "__class__", variant)


@dataclass(eq=False)
class Family:
    base: type[Variants]
    # The name of the setting that chooses.
    tag: str
    declared: list[type[Variants]]

    def add(self, variant: type[Variants]) -> None:
        if "variants" in vars(self):
            raise TypeError(f"Define {variant.__name__} before {self.base.__name__} is first used.")
        info = variant.model_fields[self.tag]
        words = get_args(info.annotation) if get_origin(info.annotation) is Literal else ()
        if len(words) != 1 or not str(words[0]).isidentifier() or not presentation(info):
            raise TypeError(f"{variant.__name__}.{self.tag} must be a setting of one literal word.")
        for earlier in self.declared:
            other = earlier.model_fields[self.tag]
            if other.annotation == info.annotation:
                raise TypeError(f"{variant.__name__} has the tag of {earlier.__name__}.")
            if not (other.is_required() or info.is_required()):
                raise TypeError(f"{earlier.__name__} is already the default variant.")
        self.declared.append(variant)

    @cached_property
    def variants(self) -> dict[str, type[Variants]]:
        """By tag, in the order of definition. Once this is read, no variant can be added."""
        return {get_args(v.model_fields[self.tag].annotation)[0]: v for v in self.declared}

    @cached_property
    def default(self) -> str | None:
        tags = {word: variant.model_fields[self.tag] for word, variant in self.variants.items()}
        return next((word for word, info in tags.items() if not info.is_required()), None)

    @cached_property
    def common(self) -> type[Section]:
        """What can be checked and shown before a variant is chosen.

        Its tag offers every variant, and it has every variant's keys so that none is unknown.
        """
        fields: dict[str, Any] = {n: (f.annotation, f) for n, f in self.base.model_fields.items()}
        for variant in self.variants.values():
            fields |= {n: (Any, unused(None)) for n in variant.model_fields if n not in fields}
        labels = {word: self._tag_setting(v).label for word, v in self.variants.items()}
        choice = replace(self._tag_setting(self.base), choices=labels)
        default: Any = self.default or ...
        fields[self.tag] = (Literal[tuple(labels)], Field(default, json_schema_extra=choice))
        return create_model(self.base.__name__, __base__=Section, **fields)

    def _tag_setting(self, section: type[Section]) -> Setting:
        declared = presentation(section.model_fields[self.tag])
        assert declared
        return declared

    def tag_of(self, values: Any) -> str:
        """Of raw values or an instance."""
        if isinstance(values, Mapping):
            word = values.get(self.tag, self.default)
        else:
            word = getattr(values, self.tag, None)
        return word if isinstance(word, str) and word in self.variants else _UNKNOWN

    def variant_for(self, values: Any) -> type[Variants] | None:
        return self.variants.get(self.tag_of(values))

    def using(self, name: str) -> tuple[str, ...]:
        """The tags of the variants to which a key applies."""
        return tuple(
            word
            for word, variant in self.variants.items()
            if name in variant.model_fields and not is_unused(variant.model_fields[name])
        )

    def applies_only_to(self, name: str) -> Message:
        # Stored results hold this wording, with its placeholder's name.
        return _("This applies only to {benefits}.", benefits=self.using(name))

    def union(self) -> Any:
        # `common` always refuses an unknown tag, and reports the other faults along with it.
        members = {**self.variants, _UNKNOWN: self.common}
        tagged = tuple(Annotated[member, Tag(word)] for word, member in members.items())
        return Annotated[Union[tagged], Discriminator(self.tag_of)]  # noqa: UP007


def family_of(schema: type[Section]) -> Family | None:
    """The family of which this is the base or a variant."""
    return schema.__family__ if issubclass(schema, Variants) else None


def variant_of(schema: type[Section], values: Any) -> type[Section]:
    """The variant that the values choose, or else the schema itself."""
    family = family_of(schema)
    return (family.variant_for(values) or schema) if family and schema is family.base else schema


def _without_tags_in_errors(values: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Pydantic starts each error's path with the tag, which is no key of a case."""
    try:
        return validate(values)
    except ValidationError as error:
        details: list[Any] = [detail | {"loc": detail["loc"][1:]} for detail in error.errors()]
        raise ValidationError.from_exception_data(error.title, details) from None
