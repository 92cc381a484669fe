"""Each flow's stages in order. A notebook and Prefect differ only in how they fill a cube.

A flow has a module here, with `run_stages(study, fill)`, and a package of the same name in
`alm.reports`, with `write(results, folder)`, which returns the summary, and `describe(summary)`.
"""
