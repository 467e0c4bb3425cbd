"""A definition's sheet, and where the values of its cells come from."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

from standards.errors import BadValue
from standards.evaluation.filling import certificate_unit, fill_conversion
from standards.evaluation.flaws import Flaw
from standards.evaluation.procedure import Subject
from standards.evaluation.references import Fill, Need, ReferenceKind, always
from standards.formulas.blocks import copy_keys, with_copies
from standards.formulas.conclusions import ROW_VERDICT
from standards.formulas.definition import (
    Definition,
    FieldDefinition,
    FormulaDefinition,
    KindDefinition,
    ReferenceDefinition,
    SectionDefinition,
    Switch,
)
from standards.formulas.names import Names
from standards.formulas.picks import picks_of
from standards.formulas.problems import Problems, quoted
from standards.formulas.reference_calls import all_asked, reads_reference, source_key
from standards.formulas.sources import multiplied, presumed
from standards.formulas.varying_units import on_sheet, possible_units
from standards.metrology.coverage import USUAL
from standards.sheets.declaration import Field, Kind, Output, Requirement, Section, Sheet, When
from standards.sheets.values import cell_text, read_value
from standards.text import Text

CERTIFICATE_VALUES = (
    "value",
    "correction",
    "expanded",
    "expanded_pct",
    "expanded_pct_k2",
    "k",
    "mpe",
    "mpe_pct",
    "resolution",
)
# Each fills a list, cell by cell, from `points.0`, `points.1` and so on.
CERTIFICATE_COLUMNS = ("points", "corrections", "point_expanded")
_INSTRUMENT = ("instrument.measuring_range", "instrument.resolution")
_SAMPLE, _IN_PLACE = "sample.code", "sample.in_place"
_UNIT_REPAIR = Text(
    "这样的记录都不能提交。请更正单位；同类单位会自动换算，不需要换算系数或公式中的倍数。",
    " No such record can be submitted. Correct the unit. Units of one kind are converted without a scale, and without a factor in a formula.",
)
_NO_UNIT = Text(
    "“{label}”以 {unit} 为单位，但此类标准器未写明单位，其证书上的数值可能未经换算就被取用。请给出单位。",
    "“{label}” is in {unit}, but this kind of reference states no unit, so its certificates' figures may be taken unconverted. Give it a unit.",
)
_SOURCE = Text("（取自）", " (from)")
_PERMITTED = Text("方法规定的限值", "The method's limit")


def reference_kind(item: KindDefinition) -> ReferenceKind:
    return ReferenceKind(item.kind, item.label or Text(item.kind, item.kind), item.unit)


@dataclass
class Layout:
    definition: Definition
    names: Names
    problems: Problems
    from_subject: dict[str, str] = field(default_factory=dict)
    sample_cell: str = ""
    in_place_cell: str = ""

    def __post_init__(self) -> None:
        self.sheet = Sheet(with_copies(self.definition, list(map(self._section, self.definition.sections))))
        self._fills: dict[str, list[Fill]] = {item.kind: [] for item in self.definition.references}
        for section, item in self.definition.fields():
            if item.from_:
                self._connect(section, item)
        self._asked = list(all_asked(self.definition, self.names))
        self.needs = tuple(
            Need(
                reference_kind(item),
                item.clause,
                tuple(self._fills[item.kind]),
                self._when(item.when),
                item.least,
                item.usual,
                item.checks,
                expected=always if item.expected else None,
                any_kind=item.any_kind,
                covers=(covers := tuple(self._covered(item))),
                presumed=presumed(self.definition) if item.covers is None and not covers else None,
                reads=frozenset(asked.quantity for asked in self._asked if asked.kind == item.kind),
                picks=tuple(picks_of(self.definition, item.kind)),
            )
            for item in self.definition.references
        )

    def _covered(self, reference: ReferenceDefinition) -> Iterator[str]:
        """Unless it says otherwise, the fields at which its certificate is read."""
        points = [
            name.key for item in self._asked if item.kind == reference.kind for name in item.numbers[:1]
        ]
        read_at = dict.fromkeys(filter(self.names.field, points))
        for index, key in enumerate(read_at if reference.covers is None else reference.covers):
            if (item := self.names.field(key)) and item.kind is Kind.NUMBER:
                yield from (
                    f"{copy}.{key}" for copy in copy_keys(self.definition, self.names[key].section.key)
                )
            else:
                message = Text("应为数值栏目的键。", "It must be the key of a number field.")
                self.problems.error(f"{reference.path}.covers.{index}", "invalid", message)

    def _fill(self, reference: ReferenceDefinition, item: FieldDefinition, path: str, source: str) -> None:
        """A file that was released must still build, so units that do not fit stop its records instead."""
        fill = Fill(path, source, Fraction(item.scale), multiplied(self.definition, item))
        cells = range(item.count.most) if item.count else ()
        self._fills[reference.kind] += [
            replace(fill, path=f"{path}.{n}", source=f"{source}.{n}") for n in cells
        ] or [fill]
        own_unit = certificate_unit(source, item.unit) == item.unit and certificate_unit(source, "") == ""
        if item.unit and own_unit and not (reference.unit or reference.any_kind):
            self.problems.warn(
                f"{reference.path}.unit", "doubtful", _NO_UNIT.format(label=item.name, unit=item.unit)
            )
        try:
            for unit in possible_units(item.unit, self.names):
                fill_conversion(fill, certificate_unit(source, reference.unit) or "", unit)
        except BadValue as problem:
            message = item.name + Text("：", ": ") + problem.message + _UNIT_REPAIR
            self.problems.warn(
                f"{item.path}.{'unit' if fill.scale == 1 else 'scale'}", str(Flaw.UNITS), message
            )

    def _section(self, section: SectionDefinition) -> Section:
        return Section(
            section.key,
            section.name,
            section.clause,
            tuple(self._field(section, item) for item in section.fields),
            tuple(output for formula in section.formulas for output in self._outputs(formula))
            + (ROW_VERDICT,) * (section.verdict and self.definition.gives_verdict)
            # Last, so that in a wide table the results stand beside the readings.
            + tuple(
                Output(source_key(formula), formula.name + _SOURCE)
                for formula in section.formulas
                if reads_reference(formula)
            ),
            section.rows,
            self._when(section.when),
            _hint(section),
        )

    def _outputs(self, formula: FormulaDefinition) -> Iterator[Output]:
        unit = on_sheet(formula.unit, self.names)
        if formula.report or formula.show:
            yield Output(formula.key, formula.name, *unit)
        if formula.report and formula.key in self.names.symbols and self.names[formula.key].uncertain:
            k = formula.k if isinstance(formula.k, str) else formula.coverage
            fixed = k[0].isdigit() and k != USUAL
            label = Text("扩展不确定度 U", "Expanded uncertainty U")
            yield Output(formula.expanded_key, label + (f" (k={k})" if fixed else ""), *unit)
        if formula.report and formula.bounds:
            yield Output(formula.permitted_key, _PERMITTED, *unit)

    def _field(self, section: SectionDefinition, item: FieldDefinition) -> Field:
        finding = "environment" if item.condition else f"{item.key.lower()}_required"
        unit, unit_from = on_sheet(item.unit, self.names)
        bare = replace(
            _bare(item), unit=possible_units(item.unit, self.names)[0], converts=self.names.format > 1
        )
        usual = [
            self._value(bare, text, f"{item.path}.usual")
            for text in item.usual_values
            if isinstance(text, str) and text
        ]
        assumed = self._value(bare, item.assumed, f"{item.path}.assumed") if item.assumed else None
        return Field(
            item.key,
            item.name,
            unit,
            item.possible,
            bare.kind,
            item.needed,
            item.count,
            item.items,
            bare.choices,
            None
            if item.required is None
            else Requirement(finding, item.clause or section.clause, item.required),
            self._when(item.when),
            usual=(item.usual if unit_from else cell_text(usual[0]))
            if isinstance(item.usual, str) and usual
            else "",
            assumed=assumed,
            unit_from=unit_from,
            names_units=bare.names_units,
            converts=bare.converts,
            setup=item.setup or bare.names_units,
            part=item.part,
            shared=True if item.reference else item.shared,  # as a run's references are
            words=item.words,
        )

    def _value(self, declared: Field, text: str, path: str) -> str | bool:
        try:
            value = read_value.__wrapped__(declared, text, declared.unit)
        except BadValue as problem:
            self.problems.error(path, problem.code, problem.message)
            return ""
        return value if isinstance(value, bool) else str(value)

    def _when(self, switch: Switch | None) -> When | None:
        if switch is None:
            return None
        item = self.names.field(switch.field)
        section = self.names[switch.field].section if item else None
        if (
            not item
            or not section
            or item.kind not in (Kind.FLAG, Kind.CHOICE, Kind.UNIT)
            or section.rows
            or section.when
            or item.when
        ):
            message = Text(
                "应为始终适用、且不在重复部分中的是否项或选择栏目。",
                "It must be a flag or a choice that always applies, outside any repeated section.",
            )
            self.problems.error(f"{switch.path}.field", "invalid", message)
            return None
        return When(f"{section.key}.{item.key}", self._value(_bare(item), switch.is_, f"{switch.path}.is"))

    def _connect(self, section: SectionDefinition, item: FieldDefinition) -> None:
        path, subject = f"{section.key}.{item.key}", self.definition.examines
        kind, _, source = item.from_.partition(".")
        reference = next((other for other in self.definition.references if other.kind == kind), None)
        number = item.kind is Kind.NUMBER and not section.rows
        if item.from_ == _SAMPLE and subject is Subject.SAMPLES and section.rows and item.kind is Kind.TEXT:
            self.sample_cell = f"{section.key}.{{}}.{item.key}"
        elif (
            item.from_ == _IN_PLACE
            and subject is Subject.SAMPLES
            and not section.rows
            and item.kind is Kind.FLAG
        ):
            self.in_place_cell = path
        elif item.from_ in _INSTRUMENT and subject is Subject.INSTRUMENT and number and not item.count:
            self.from_subject[path] = source
        elif (reference and number and item.count and source in CERTIFICATE_COLUMNS) or (
            reference
            and number
            and not item.count
            and (source in CERTIFICATE_VALUES or (source and reference.checks))
        ):
            self._fill(reference, item, path, source)
        else:
            message = Text(
                "此栏不能取自“{given}”。不重复部分中的数值可取自 {instrument} 或“标准器类别.{values}”，一列数可取自“标准器类别.{columns}”。",
                "This field cannot come from “{given}”. Outside repeated sections a number may come from {instrument} or a reference's KIND.{values}, and a list from KIND.{columns}.",
            ).format(
                given=quoted(item.from_),
                instrument=", ".join(_INSTRUMENT),
                values="|".join(CERTIFICATE_VALUES),
                columns="|".join(CERTIFICATE_COLUMNS),
            )
            self.problems.error(f"{item.path}.from", "invalid", message)


def _hint(section: SectionDefinition) -> Text | None:
    words = dict.fromkeys(word for item in section.fields for word in item.words)
    if not words:
        return section.hint
    takes = Text("没有数值的读数可填：{words}。", "For a reading without a number, type: {words}.")
    takes = takes.format(words=Text("、".join(words), ", ".join(words)))
    return section.hint + " " + takes if section.hint else takes


def _bare(item: FieldDefinition) -> Field:
    """Enough of a field to read a value by."""
    choices = {choice.key: choice.label or Text(choice.key, choice.key) for choice in item.choices}
    names_units = item.kind is Kind.UNIT
    kind = Kind.CHOICE if names_units else item.kind
    return Field(
        item.key, item.name, item.unit, item.possible, kind, choices=choices, names_units=names_units
    )
