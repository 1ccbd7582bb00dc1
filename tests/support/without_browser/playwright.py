"""Takes Playwright's place in the tests that lack its marker. See tests/conftest.py."""

raise ImportError("This test imports Playwright. Mark it with @pytest.mark.browser.")
