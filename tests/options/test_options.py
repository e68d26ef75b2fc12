import pytest

from vertexkit.core.errors import InputError
from vertexkit.options.count import CountOptions


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"budget": -1}, "budget must be at least 0, not -1"),
        ({"budget": 1.5}, "budget must be a whole number"),
        ({"budget": True}, "budget must be a whole number"),
        ({"tangents": "no"}, "tangents must be true or false"),
        ({"profile": "quake"}, "profile must be one of gltf, unity"),
        ({"tangent": True}, "did you mean 'tangents'"),
    ],
)
def test_a_bad_option_names_what_fits(keywords, message):
    with pytest.raises(InputError, match=message):
        CountOptions.from_keywords(keywords)
