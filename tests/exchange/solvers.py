"""SCIP and HiGHS as a user runs them: a model's file in, and a solution's file out."""

import highspy
import pyscipopt


def scip_model(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    return scip


def highs_model(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    return highs


def with_scip(model, solution):
    """The optimum, or None if the model is infeasible."""
    scip = scip_model(model)
    scip.optimize()
    if scip.getStatus() == "infeasible":
        return None
    scip.writeBestSol(str(solution))
    return scip.getObjVal()


def with_highs(model, solution, style=0):
    highs = highs_model(model)
    highs.run()
    highs.writeSolution(str(solution), style)
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    return highs.getObjectiveValue()


def value_of_start(model, start):
    """The start's objective value, once both solvers have found it to be complete and feasible."""
    scip = scip_model(model)
    solution = scip.readSolFile(str(start))
    assert scip.checkSol(solution, original=True)
    highs = highs_model(model)
    assert highs.readSolution(str(start), 0) == highspy.HighsStatus.kOk
    for column, value in enumerate(highs.getSolution().col_value):
        highs.changeColBounds(column, value, value)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return scip.getSolObjVal(solution)
