"""The pipeline's report: one offline HTML page, with each executed notebook as a page beside it."""
