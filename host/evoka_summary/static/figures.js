function drawPlot(element, { data, layout }) {
  if (layout.polar && element.clientWidth < 480) {
    // The spokes' names would leave no room for the radar.
    layout.margin = { ...layout.margin, l: 72, r: 72 };
    layout.polar.angularaxis.tickfont = { size: 8 };
    element.style.maxHeight = `${element.clientWidth + 60}px`;
  }
  return Plotly.react(element, data, layout, { responsive: true, displayModeBar: false });
}

// Each .plot is followed by a JSON script that describes it.
for (const plot of document.querySelectorAll(".plot")) {
  drawPlot(plot, JSON.parse(plot.nextElementSibling.textContent));
}

// Plotly sizes in pixels and cannot redraw during printing, so let each drawing scale instead.
addEventListener("beforeprint", () => {
  for (const svg of document.querySelectorAll(".plot .main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  }
});
addEventListener("afterprint", () => {
  for (const svg of document.querySelectorAll(".plot .main-svg")) svg.removeAttribute("viewBox");
});
