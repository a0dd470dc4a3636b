// Everything that a unit sends goes into the page as text.
const PAUSE_MS = 250;
const part = (id) => document.getElementById(id);
const words = part("exam").dataset; // in the page's language, with # for a value
const chosenUnit = new URLSearchParams(location.search).get("unit") ?? "";
let followedUnit = ""; // the page stays with an exam while it runs
let stamp = "";
let tabsShown = "";

function showTabs(exams, shown) {
  const labels = exams.map((exam) => [exam.unit, `${exam.subject} · ${exam.title}`]);
  if (tabsShown === (tabsShown = JSON.stringify([labels, shown]))) return;
  part("exams").hidden = !exams.some((exam) => exam.unit !== shown);
  part("exams").replaceChildren(...labels.map(([unit, label]) => {
    const link = document.createElement("a");
    link.href = `/live?${new URLSearchParams({ unit })}`;
    link.textContent = label;
    if (unit === shown) link.setAttribute("aria-current", "true");
    return link;
  }));
}

function showHeading(exam) {
  const [state, look] = {
    running: [words.running, "good"],
    ended: [words.ended, ""],
    lost: [words.lost.replace("#", exam.age_s), "warn"],
  }[exam.state];
  if (part("state").textContent !== state) part("state").textContent = state;
  part("state").className = `flag ${look}`;
  part("title").textContent = exam.title;
  part("simulated").hidden = !exam.simulated;
  part("subject").textContent = exam.subject;
  part("subject").href = `/results?${new URLSearchParams({ subject: exam.subject })}`;
  part("where").textContent = [words[exam.side], words.on.replace("#", exam.unit)].filter(Boolean).join(", ");
  part("progress").value = exam.progress;
  part("detail").textContent = [`${Math.round(100 * exam.progress)} %`, exam.detail].filter(Boolean).join(" · ");
}

async function showFigures(figures) {
  const holder = part("figures");
  const shape = JSON.stringify(figures.map(({ kind, wide, tall }) => [kind, wide, tall]));
  if (holder.dataset.shape !== shape) {
    holder.dataset.shape = shape;
    holder.querySelectorAll(".plot").forEach((plot) => Plotly.purge(plot));
    holder.replaceChildren(...figures.map(({ wide, tall }) => {
      const element = part("figure").content.firstElementChild.cloneNode(true);
      element.classList.toggle("wide", wide);
      element.classList.toggle("tall", tall);
      return element;
    }));
  }
  await Promise.all(figures.map(({ title, caption, plot }, index) => {
    const [heading, drawing, footing] = holder.children[index].children;
    heading.textContent = title;
    footing.textContent = caption;
    drawing.setAttribute("aria-label", title);
    return drawPlot(drawing, plot);
  }));
}

async function refresh() {
  const query = new URLSearchParams({ unit: chosenUnit || followedUnit, has: stamp });
  const answer = await fetch(`/live.json?${query}`, { signal: AbortSignal.timeout(10000) });
  if (answer.status === 401) return location.reload();
  const feed = await answer.json();
  const exam = feed.exams.find((each) => each.unit === feed.shown);
  followedUnit = exam?.state === "running" ? exam.unit : "";
  stamp = feed.stamp ?? "";
  showTabs(feed.exams, feed.shown);
  part("idle").hidden = Boolean(exam);
  part("exam").hidden = !exam;
  if (exam) showHeading(exam);
  // The last message of an exam may carry no figures; those that were drawn then stay.
  if (feed.figures && (feed.figures.length || !isSameExamEnding(exam))) await showFigures(feed.figures);
  if (exam) part("figures").dataset.exam = examKey(exam);
}

const examKey = (exam) => JSON.stringify([exam.unit, exam.exam, exam.subject, exam.side]);
const isSameExamEnding = (exam) => exam.ended && part("figures").dataset.exam === examKey(exam);

async function keepRefreshing() {
  let failed = false;
  try {
    if (!document.hidden) await refresh();
  } catch {
    failed = true;
  }
  part("trouble").hidden = !failed;
  setTimeout(keepRefreshing, failed || part("exam").hidden ? 4 * PAUSE_MS : PAUSE_MS);
}
keepRefreshing();
