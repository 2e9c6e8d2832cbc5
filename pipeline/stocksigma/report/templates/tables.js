
// Sorting and filtering. The page is whole without them, so their controls are made here.
"use strict";
(() => {
  const words = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

  function keyOf(cell) {
    const text = cell.textContent.trim();
    if (!text || !cell.classList.contains("n")) return text;
    const number = text.replaceAll(",", "").match(/-?\d+(\.\d+)?(e[-+]?\d+)?/);
    return number ? Number(number[0]) : "";
  }

  function sortBy(table, heading) {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const body = table.tBodies[0];
    const keyed = Array.from(body.rows, (row) => [keyOf(row.cells[heading.cellIndex]), row]);
    keyed.sort(([a], [b]) => {
      // Gaps go last, whichever way the rest runs.
      if (a === "" || b === "") return (a === "") - (b === "");
      return sign * (typeof a === "number" ? a - b : words.compare(a, b));
    });
    body.append(...keyed.map(([, row]) => row));
  }

  function addSorting(table) {
    for (const heading of table.tHead.rows[0].cells) {
      const button = document.createElement("button");
      button.type = "button";
      button.append(...heading.childNodes);
      button.addEventListener("click", () => sortBy(table, heading));
      heading.append(button);
    }
  }

  function addFilter(table) {
    const rows = Array.from(table.tBodies[0].rows, (row) => [
      plain(Array.from(row.cells, (cell) => cell.textContent).join(" ")),
      row,
    ]);
    const [bar, box, count] = ["div", "input", "output"].map((tag) => document.createElement(tag));
    bar.className = "filter";
    count.className = "note";
    box.type = "search";
    box.placeholder = "Filter by any words";
    box.setAttribute("aria-label", "Filter the table below");
    box.addEventListener("input", () => {
      const wanted = plain(box.value).split(/\s+/).filter(Boolean);
      for (const [text, row] of rows) row.hidden = !wanted.every((word) => text.includes(word));
      const shown = rows.filter(([, row]) => !row.hidden).length;
      count.textContent = wanted.length ? `${shown} of ${rows.length} rows match "${box.value}"` : "";
      table.parentElement.classList.toggle("filtered", wanted.length > 0);
    });
    bar.append(box, count);
    table.parentElement.before(bar);
  }

  for (const table of document.querySelectorAll("table.data")) {
    const length = table.tBodies[0].rows.length;
    if (length > 2) addSorting(table);
    if (length > 12) addFilter(table);
  }
})();
