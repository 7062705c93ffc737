import json

import pytest
from playwright.sync_api import expect

from sentinel_core.catalogue import text
from sentinel_core.risk.challengers.table import SHIPPED_COMPARISON


@pytest.mark.parametrize("language", ["en", "he"])
def test_the_evidence_page_compares_every_model_at_any_cut(server, new_page, language):
    models = json.loads(SHIPPED_COMPARISON.read_text())["models"]
    page = new_page(f"{server.url}/evidence?lang={language}")
    verdicts = [text(f"challengers.verdict.{row['verdict']}", language) for row in models]
    expect(page.locator(".sf-comparison-table tbody td:last-child")).to_have_text(verdicts)
    page.locator(".st-key-comparison_cut").get_by_text("30", exact=True).click()
    earliest = [f"{row['time_to_predict'][-1]['auc']['value']:.2f} (" for row in models]
    expect(page.locator(".sf-comparison-time tbody td:nth-child(2)")).to_contain_text(earliest)
