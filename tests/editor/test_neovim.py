"""The language server under a real client: Neovim, headless, set up by the manual's own lines."""

import json
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "debug"
SETUP = re.findall(r"```lua\n(.*?)```", (ROOT / "docs/editors.md").read_text(), re.DOTALL)[0]
FILES = {
    "r.bac": 'ASK $Person earns $Number UNIQUE $Number @\n"𠮷田" is rich IF "𠮷田" earns $Number & $Number > 9 @\n',
    "f.facts": "Zoë Lee earns 5\n",
    "t.cases": "# r.bac\nCASE one\n  𠮷田 earns 5\n  EXPECT 𠮷田 is rich\n",
}
PROBLEMS = "vim.diagnostic.get(0)"
LINES = "vim.api.nvim_buf_get_lines(0, 0, -1, true)"


def until(condition):
    return f"lua assert(vim.wait(30000, function() return {condition} end))"


def edit(file, *commands, result):
    """Types Ex commands into Neovim. Gives the value of a Lua expression, and the files as they then are."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for own, text in (FILES | {"init.lua": SETUP}).items():
            (folder / own).write_text(text)
        ready = until("next(vim.lsp.buf_get_clients()) ~= nil")
        report = f"lua vim.fn.writefile({{vim.json.encode({result})}}, 'result.json')"
        (folder / "keys.vim").write_text("\n".join([f"edit {file}", ready, *commands, report, "wall", "qall!"]))
        ran = subprocess.run(
            ["nvim", "--headless", "-n", "-i", "NONE", "-u", "init.lua", "-S", "keys.vim"],
            cwd=folder,
            env=os.environ | {"PATH": f"{PROGRAMS}:{os.environ['PATH']}", "XDG_CACHE_HOME": name},
            capture_output=True,
            text=True,
            timeout=120,
            check=True,
        )
        assert "Error" not in ran.stderr, ran.stderr
        return json.loads((folder / "result.json").read_text()), {own: (folder / own).read_text() for own in FILES}


class Neovim(unittest.TestCase):
    def test_a_slip_is_marked_at_its_bytes_and_the_quick_fix_mends_it(self):
        marked, files = edit(
            "r.bac",
            "2s/earns/erns/",
            until(f"#{PROBLEMS} > 0"),
            f"lua marked = {LINES}[2]:sub({PROBLEMS}[1].col + 1, {PROBLEMS}[1].end_col)",
            "lua vim.ui.select = function(actions, _, choose) choose(actions[1]) end vim.lsp.buf.code_action()",
            until(f"#{PROBLEMS} == 0"),
            result="marked",
        )
        self.assertEqual(marked, '"𠮷田" erns $Number')
        self.assertEqual(files, FILES)

    def test_rewording_reaches_files_that_are_not_open(self):
        _, files = edit(
            "r.bac",
            "call search('earns')",
            "lua vim.lsp.buf.rename('$Number is paid to $Person')",
            until(f"{LINES}[1]:find('paid')"),
            result="true",
        )
        self.assertIn('IF $Number is paid to "𠮷田" &', files["r.bac"])
        self.assertEqual(files["f.facts"], "5 is paid to Zoë Lee\n")
        self.assertIn("  5 is paid to 𠮷田\n", files["t.cases"])

    def test_a_failing_case_is_marked_and_a_fact_leads_to_its_declaration(self):
        (problem, line), _ = edit(
            "t.cases",
            until(f"#{PROBLEMS} > 0"),
            f"lua problem = {PROBLEMS}[1]",
            "call search('earns')",
            "lua vim.lsp.buf.definition()",
            until("vim.fn.expand('%:t') == 'r.bac'"),
            result="{problem, vim.fn.line('.')}",
        )
        self.assertEqual((problem["lnum"], line), (3, 1))
        self.assertIn("not more than 9", problem["message"])

    def test_formatting_tidies_the_buffer(self):
        format_now = "lua (vim.lsp.buf.format or vim.lsp.buf.formatting_sync)(nil, 30000)"
        _, files = edit("r.bac", "%s/ @/    @/", "2s/ & /\\&/", format_now, result="true")
        self.assertEqual(files, FILES)
