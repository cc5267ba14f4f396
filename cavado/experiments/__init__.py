"""The experiments of the thesis's chapter 5. Each gives tables and a page of plots."""
