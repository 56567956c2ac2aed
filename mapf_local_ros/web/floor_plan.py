"""The layout as the page draws it. The page names a node by its index."""

from mapf_local_ros.model.layout import Layout
from mapf_local_ros.web.placement import spots_of, usual_length
from mapf_local_ros.web.words import Json, counted

EVERY_LEVEL = -1


class FloorPlan:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.spots = spots_of(layout)
        self.unplaced = sum(not node.position for node in layout.nodes)

    @property
    def note(self) -> str:
        if not self.unplaced:
            return ""
        some = self.unplaced < len(self.spots)
        return (
            f"The layout gives no position for {counted(self.unplaced, 'point')}"
            f"{', drawn hollow' * some}. They are placed automatically, and not to scale."
        )

    def content(self) -> Json:
        layout, index, spots = self.layout, self.layout.index, self.spots
        names = dict.fromkeys(node.level for node in layout.nodes if node.level)
        levels = {name: number for number, name in enumerate(names)}
        ways = dict.fromkeys((index[lane.source], index[lane.target]) for lane in layout.lanes)
        lanes = [(a, b) for a, b in ways if a < b or (b, a) not in ways]
        return {
            "names": [node.id for node in layout.nodes],
            "x": [round(spot.real, 4) for spot in spots],
            "y": [round(spot.imag, 4) for spot in spots],
            "level": [levels.get(node.level, EVERY_LEVEL) for node in layout.nodes],
            "levels": [*levels],
            "unplaced": [index[node.id] for node in layout.nodes if not node.position],
            "spacing": max(1e-3, usual_length((spots[a], spots[b]) for a, b in lanes)),
            "lanes": [(a, b, int((b, a) in ways)) for a, b in lanes],
            "closed": [(a, b) for a, b in ways if a != b and (a, b) not in layout.open_lanes],
            "stations": [
                (index[node], station.id) for station in layout.stations for node in station.nodes
            ],
            "zones": [
                {
                    "nodes": [index[node] for node in zone.nodes],
                    "lanes": [(index[a], index[b]) for a, b in zone.lanes],
                }
                for zone in layout.zones
            ],
        }
