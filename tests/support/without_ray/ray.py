"""Takes Ray's place in the tests that lack its marker. See tests/conftest.py."""

raise ImportError("This test imports Ray. Mark it with @pytest.mark.ray, or run on one worker.")
