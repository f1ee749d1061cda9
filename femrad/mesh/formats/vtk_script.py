"""Run by vtk_files.py, with a file.

Reads it with VTK, and writes a pickle of its arrays to standard output.
"""

import pickle
import sys
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkIOLegacy import vtkDataSetReader
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader, vtkXMLUnstructuredGridReader


def main(path: str) -> None:
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    vtkOutputWindow.SetInstance(remarks := vtkStringOutputWindow())
    readers = {"vtu": vtkXMLUnstructuredGridReader, "vtp": vtkXMLPolyDataReader, "vtk": vtkDataSetReader}
    reader: Any = readers[path[-3:].lower()]()
    reader.SetFileName(path)
    if isinstance(reader, vtkDataSetReader):
        reader.ReadAllScalarsOn()
        reader.ReadAllFieldsOn()
    reader.Update()
    if (said := remarks.GetOutput().strip()) or reader.GetOutput() is None:  # VTK goes on after any fault
        sys.exit(said.splitlines()[-1].rpartition("): ")[2] if said else "it holds no grid")
    if not (grid := reader.GetOutput()).IsA("vtkUnstructuredGrid"):
        joined = vtkAppendFilter()
        joined.AddInputData(grid)
        joined.Update()
        grid = joined.GetOutput()
    if not grid.GetNumberOfCells():
        sys.exit("it holds no cells")
    data, cells = grid.GetCellData(), grid.GetCells()
    arrays = (data.GetArray(at) for at in range(data.GetNumberOfArrays()))
    found = {
        "points": np.array(vtk_to_numpy(grid.GetPoints().GetData())),
        "cell_connectivity": np.array(vtk_to_numpy(cells.GetConnectivityArray())),
        "offset": np.array(vtk_to_numpy(cells.GetOffsetsArray())),
        "celltypes": np.array(vtk_to_numpy(getattr(grid, "GetCellTypesArray", grid.GetCellTypes)())),
        "cell_data": {array.GetName(): np.array(vtk_to_numpy(array)) for array in arrays if array},
    }
    pickle.dump(found, sys.stdout.buffer)


if __name__ == "__main__":
    main(sys.argv[1])
