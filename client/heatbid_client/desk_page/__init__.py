"""The control room's page: one file, with no scripts, that prints on one sheet."""

from heatbid_client.desk_page.page import write_page

__all__ = ["write_page"]
