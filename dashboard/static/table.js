// A table whose rows can be picked by mouse or keyboard. Cells only ever go into textContent.
const SHORT_TEXT_LENGTH = 10; // such as "Zone 132", which reads badly on two lines

export default function ({ data, parentElement, setTriggerValue }) {
  const box = parentElement.querySelector(".hr-table");
  const focused = box.contains(document.activeElement) && document.activeElement.dataset.key;
  const hint = parentElement.querySelector(".hr-hint");
  const explain = (number) => (hint.textContent = data.hints[number] ?? "");
  const explainPicked = () => explain(Math.max(0, data.keys?.indexOf(data.picked) ?? 0));
  explainPicked();
  box.onmouseleave = explainPicked;
  box.classList.toggle("long", data.rows.length > 11);
  box.tabIndex = data.keys ? -1 : 0; // so that it can be scrolled by keyboard
  const table = document.createElement("table");
  const fill = (row, tag, cells) =>
    cells.forEach((text, column) => {
      const cell = row.appendChild(document.createElement(tag));
      cell.textContent = text;
      if (data.numeric[column]) cell.className = "number";
      else if (text.length <= SHORT_TEXT_LENGTH) cell.className = "short";
    });
  fill(table.createTHead().insertRow(), "th", data.headers);
  const body = table.createTBody();
  data.rows.forEach((cells, number) => {
    const row = body.insertRow();
    fill(row, "td", cells);
    row.onmouseenter = row.onfocus = () => explain(number);
    if (!data.keys) return;
    const key = (row.dataset.key = data.keys[number]);
    row.tabIndex = 0;
    row.className = key === data.picked ? "pickable picked" : "pickable";
    row.onclick = () => setTriggerValue("picked", key);
    row.onkeydown = (event) => event.key === "Enter" && row.click();
  });
  box.replaceChildren(table);
  [...body.rows].find((row) => focused && row.dataset.key === focused)?.focus();
}
