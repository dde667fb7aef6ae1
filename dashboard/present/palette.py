"""One colour-blind-safe palette for maps and charts (Okabe and Ito; ramps after ColorBrewer)."""

INK, MUTED, GRID = "#1B2733", "#5B6875", "#E3E7EB"
BLUE, ORANGE, GREEN, RED, PURPLE, GREY = (
    "#0072B2",
    "#DB8A00",
    "#008A66",
    "#C4322B",
    "#B5609A",
    "#9AA4AE",
)
LAND, SURROUNDINGS, NO_DATA = "#F5F3EE", "#ECE9E2", "#D5D5D2"
WATER, PARKS, BUILDINGS = "#B9D7E8", "#D7E6C6", "#E0DBD0"
BLUES = ("#EEF6E4", "#BFE3CE", "#82C6CB", "#4A9CC7", "#2567A8")
WARMS = ("#FFF3D6", "#FDD49E", "#F8A562", "#E36D38", "#A93A1C")
QUICK_TO_SLOW = ("#14508C", "#3E9BCD", "#E3B65A", "#E07B2E", "#A8321E")
LOSS_TO_GAIN = ("#C8661B", "#F6C48B", "#F2F0EA", "#9CC9E3", "#2272B0")
