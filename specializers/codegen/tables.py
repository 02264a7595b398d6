"""The text that adds to and reads a table of totals; see `outputs/cells.py`."""

from specializers.codegen.vectors import filled_text
from specializers.containers.words import address_of, real, words
from specializers.ir.nodes import Kernel
from specializers.outputs import cells
from specializers.outputs.tables import form_of, tables_among
from specializers.valuetypes import FLOAT, INT, VectorType

TABLE_NAMES: dict[str, object] = {
    "cell_to_add": cells.cell_to_add,
    "cell_to_read": cells.cell_to_read,
    "fold_word": cells.fold_word,
    "fold_words": cells.fold_words,
    "word_of": cells.word_of,
    "address_of": address_of,
    "real": real,
    "words": words,
}


def table_index(kernel: Kernel, name: str, owner: str) -> str:
    """Of a thread's part, or with `s.threads` of the whole."""
    return f"{tables_among(kernel.totals).index(name)} * (s.threads + 1) + {owner}"


def reading(kernel: Kernel, name: str, whole: str, key: str) -> str:
    spec, form = kernel.totals[name], form_of(kernel.totals[name])
    cell = f"cell_to_read(s, {whole}, {key}, {form.block_bits}, {form.width})"
    if isinstance(spec.type, VectorType):
        return filled_text(spec.type, f"memory(x0, '{form.dtype}')[i]", cell)
    return f"real(words({cell})[0])" if spec.type is FLOAT else f"words({cell})[0]"


def summed_type(kernel: Kernel, name: str) -> VectorType:
    form = form_of(kernel.totals[name])
    return VectorType(FLOAT if form.dtype == "float64" else INT, form.width)


def adding(kernel: Kernel, name: str, part: str, key: str, value: str) -> str:
    """A vector is given as an `own_vector` of the `summed_type`."""
    form = form_of(kernel.totals[name])
    cell = f"cell_to_add(s, thread, {part}, {key}, {form.block_bits}, {form.width})"
    start = f"s.tables[{part}], {form.how}, {cell}"
    if isinstance(kernel.totals[name].type, VectorType):
        return f"fold_words({start}, address_of({value}), {form.width})"
    return f"fold_word({start}, word_of({value}))"
