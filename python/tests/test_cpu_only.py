def test_without_libegl_the_cpu_serves_and_says_so(script, tmp_path):
    # The loader finds this before the machine's own.
    (tmp_path / "libEGL.so.1").touch()
    printed = script(
        """
        for _ in range(2):
            print(pdefilter.heat(np.array([0, 0, 8, 0, 0]), steps=1, tau=0.25))
        try:
            pdefilter.heat(np.ones(3), backend="gl")
        except RuntimeError as error:
            print("refused:", error)
        """,
        LD_LIBRARY_PATH=str(tmp_path),
    )
    assert "[0 2 4 2 0]" in printed and "refused: pdefilter has the CPU only" in printed
    assert printed.count("RuntimeWarning: pdefilter has the CPU only") == 1
