// Sorts the table by the column whose title is clicked. Records that failed stay last.

const titles = [...document.querySelectorAll("thead th")];
const body = document.querySelector("tbody");

titles.forEach((title, column) =>
  title.addEventListener("click", () => {
    const way = title.ariaSort === "ascending" ? -1 : 1;
    for (const other of titles) other.removeAttribute("aria-sort");
    title.ariaSort = way > 0 ? "ascending" : "descending";
    const order = (a, b) =>
      "value" in a.dataset
        ? a.dataset.value - b.dataset.value
        : a.textContent.localeCompare(b.textContent, "en", { numeric: true });
    const rows = [...body.querySelectorAll("tr:not(.failed)")];
    body.prepend(...rows.sort((a, b) => way * order(a.cells[column], b.cells[column])));
  }),
);
