// Each printed sheet says whose it is.
const sheet = new CSSStyleSheet();
sheet.replaceSync(`@page {
  @bottom-left { content: "${CSS.escape(document.title)}"; font: 8pt system-ui, sans-serif; }
  @bottom-right { content: counter(page) " / " counter(pages); font: 8pt system-ui, sans-serif; }
}`);
document.adoptedStyleSheets = [sheet];

for (const button of document.querySelectorAll("[data-print]")) {
  button.addEventListener("click", () => print());
}

for (const form of document.querySelectorAll("[data-confirm]")) {
  form.addEventListener("submit", (event) => confirm(form.dataset.confirm) || event.preventDefault());
}

for (const form of document.querySelectorAll("[data-pick-two]")) {
  const update = () => {
    form.querySelector("button").disabled = form.querySelectorAll(":checked").length !== 2;
  };
  form.addEventListener("change", update);
  addEventListener("pageshow", update);
}

// A second click while the first is on its way would add the note twice.
for (const form of document.querySelectorAll("form[method=post]")) {
  let sentAt = -Infinity;
  form.addEventListener("submit", (event) => {
    if (event.timeStamp - sentAt < 2000) event.preventDefault();
    if (!event.defaultPrevented) sentAt = event.timeStamp;
  });
}

// A point of a trend opens its result.
for (const plot of document.querySelectorAll(".trends .plot")) {
  plot.on("plotly_click", ({ points: [point] }) => {
    if (point.customdata) location.assign(point.customdata);
  });
}
