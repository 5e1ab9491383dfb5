"""An Arrow column as text."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from app.tables.frame import Texts, text_of


def texts_of(cells: pa.ChunkedArray) -> Texts:
    if isinstance(cells.type, pa.BaseExtensionType):
        cells = pa.chunked_array([each.storage for each in cells.chunks], cells.type.storage_type)
    if pa.types.is_floating(cells.type):
        return Texts.of_array(cells.to_numpy())
    if pa.types.is_null(cells.type) or not len(cells):
        return Texts([""], np.zeros(len(cells), np.int64))
    if pa.types.is_temporal(cells.type):
        cells = cells.cast(pa.string())
    encoded = cells if pa.types.is_dictionary(cells.type) else pc.dictionary_encode(cells)
    whole = encoded.combine_chunks()
    whole.validate(full=True)
    values = whole.dictionary.to_pylist()
    if pa.types.is_fixed_size_binary(whole.dictionary.type):
        values = [each and each.hex() for each in values]
    elif not pa.types.is_string(whole.dictionary.type) or whole.dictionary.null_count:
        values = list(map(text_of, values))
    codes = whole.indices.cast(pa.int64()).fill_null(len(values)).to_numpy()
    texts = Texts([*values, ""] if whole.null_count else values, codes)
    # A stored dictionary may hold values that no row has.
    return texts.at(np.arange(len(codes))) if encoded is cells else texts
