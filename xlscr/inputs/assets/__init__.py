"""The list of assets: plain, a Tripartite Template, or S.06.02."""
