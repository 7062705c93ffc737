"""The pages' parts: the only package that imports Streamlit."""
