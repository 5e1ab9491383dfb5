import pytest

from tests.support.answers import detail
from tests.support.waiting import until


def routes(service, fitted):
    """Each documented path, filled in, with its methods."""
    names = {"model": fitted["id"], "dataset": fitted["dataset"], "column": 0}
    paths = service.ask("GET", "/openapi.json")["paths"]
    return {path.format(**names): set(map(str.upper, paths[path])) for path in paths}


def test_head_answers_as_get_does_without_the_body(service, fitted):
    paths = [path for path, methods in routes(service, fitted).items() if "GET" in methods]
    for path in [*paths, "/", "/docs", "/openapi.json", "/v1/models/absent"]:
        got, head = service.http.get(path), service.http.head(path)

        assert (head.status_code, head.content) == (got.status_code, b""), path
        assert head.headers["content-type"] == got.headers["content-type"], path
        if fitted["id"] in path:
            assert head.headers.get("content-length") == got.headers.get("content-length"), path


def test_head_of_a_stream_does_not_draw_it(service, fitted):
    before = service.metric("cvde_samples_total")
    head = service.http.head(f"/v1/models/{fitted['id']}/samples?n=1000000000")

    assert head.headers["cvde-rows"] == "1000000000"
    until(lambda: service.metric("cvde_open_streams") == 0)
    assert service.metric("cvde_samples_total") - before < 10**6


def test_allow_lists_every_method_of_a_path(service, fitted):
    for path, methods in routes(service, fitted).items():
        if path == "/v1/models/import":  # It is also the address of a model of that name.
            methods |= {"GET", "DELETE"}
        answer = service.http.put(path)

        assert answer.status_code == 405, path
        expected = methods | ({"HEAD"} if "GET" in methods else set())
        assert set(answer.headers["allow"].split(", ")) == expected, path


@pytest.mark.parametrize("path", ["/", "/web/icon.svg"])
def test_the_page_allows_only_reading(service, path):
    answer = service.http.delete(path)

    assert detail(answer, 405)
    assert answer.headers["allow"] == "GET, HEAD"
