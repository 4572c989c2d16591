// One determination label a page. Each has a name, role, annotator, date, institution and record.
// Its `runs` are the name in parts, each with whether it is in italics. A `remark` says that a
// curator has rejected it.
#set document(title: "Determination labels")
#set page(width: 100mm, height: auto, margin: (x: 6mm, y: 5mm))
#set text(font: "Libertinus Serif", size: 10pt)
#set par(spacing: 0.9em)
// A word too long for a line may break anywhere.
#show regex("\\S{30,}"): word => word.text.clusters().join(sym.zws)

#for label in json(bytes(sys.inputs.labels)) {
  pagebreak(weak: true)
  text(size: 8pt, label.record)
  v(-0.4em)
  line(length: 100%, stroke: 0.4pt)
  block(above: 1.4em, below: 1.6em, text(size: 13pt, weight: "bold", {
    for (words, is-italic) in label.runs { if is-italic { emph(words) } else { words } }
  }))
  if label.remark != "" {
    block(above: -0.6em, below: 1.2em, stroke: 1pt, inset: 4pt, strong(upper(label.remark)))
  }
  grid(
    columns: (1fr, auto),
    column-gutter: 4mm,
    row-gutter: 0.65em,
    [#label.role #label.annotator], label.date,
    grid.cell(colspan: 2, text(size: 9pt, label.institution)),
  )
}
