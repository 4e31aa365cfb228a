"""Edges of a solid that fade when they are behind it. Importing this imports Matplotlib."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from mpl_toolkits.mplot3d import proj3d
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from benson.polyhedra.mesh import Face

_FADED = 0.1


class SolidEdges(Line3DCollection):
    """The uncut edges of a convex solid. What is behind is settled anew whenever the view turns."""

    def __init__(self, faces: Sequence[Face], color: Any, width: float) -> None:
        super().__init__(
            [edge for face in faces for edge in face.edges[~face.cut]], linewidths=width
        )
        self._rgba = np.array(to_rgba(color))
        self._edge_counts = [np.count_nonzero(~face.cut) for face in faces]
        self._triangles = np.array([face.triangle for face in faces])

    def do_3d_projection(self) -> Any:
        seen = proj3d.proj_transform(*self._triangles.reshape(-1, 3).T, self.axes.get_proj())
        corners = np.transpose(seen).reshape(-1, 3, 3)
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        outwards = (normals * (corners[:, 0] - corners.mean(axis=(0, 1)))).sum(axis=1)
        behind = np.repeat(normals[:, 2] * outwards > 0, self._edge_counts)
        self.set_color(np.where(behind[:, None], self._rgba * [1, 1, 1, _FADED], self._rgba))
        return super().do_3d_projection()
