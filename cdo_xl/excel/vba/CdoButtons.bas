Option Explicit

' The macros behind the buttons. Each calls a function of cdo_xl.excel.buttons.

Private Const CDO_INTERRUPTED As Long = 18

Public Sub CdoRecalculate()
    CdoRun "recalculate(" & CdoValuesOnly() & ")", Not CdoOnMac()
End Sub

Public Sub CdoLoadSample()
    If CdoConfirm("Replace the quotes and the market, today's and yesterday's, with the chosen sample? This cannot be undone.") Then
        CdoRun "load_sample(" & CdoValuesOnly() & ")", False
    End If
End Sub

Public Sub CdoKeepYesterday()
    If CdoConfirm("Replace yesterday's quotes and market with those on the Desk sheet? This cannot be undone.") Then
        CdoRun "keep_yesterday()", False
    End If
End Sub

Public Sub CdoSaveSnapshot()
    CdoRun "save_snapshot()", False
End Sub

{jobs}
' Python's True where formulas cannot be live: on a Mac, and in an Excel without dynamic arrays.
Private Function CdoValuesOnly() As String
    CdoValuesOnly = "False"
    If CdoOnMac() Or Not has_dynamic_array() Then CdoValuesOnly = "True"
End Function

' Calculation waits meanwhile, so that no formula calls Python while Python is writing cells. Alerts are off,
' or Excel would keep asking about a long job. Both settings belong to every open workbook, so they are put back
' on every way out, Esc included. On a Mac RunPython returns at once, and xlwings clears the status bar later.
Private Sub CdoRun(ByVal pythonCall As String, ByVal calculateAfter As Boolean)
    Dim calculationBefore As Long
    Dim alertsBefore As Boolean
    Dim problem As String

    If CdoBook() Is Nothing Then
        CdoWarn "Open a cdo_xl workbook first, and enable editing."
        Exit Sub
    End If
    calculationBefore = Application.Calculation
    alertsBefore = Application.DisplayAlerts
    On Error GoTo failed
    Application.EnableCancelKey = xlErrorHandler
    If Not CdoOnMac() Then
        Application.Calculation = xlCalculationManual
        Application.DisplayAlerts = False
    End If
    RunPython "from cdo_xl.excel import buttons; buttons." & pythonCall
    If calculateAfter Then CdoCalculateOurs
restore:
    On Error Resume Next
    Application.EnableCancelKey = xlDisabled
    Application.DisplayAlerts = alertsBefore
    If Not CdoOnMac() Then Application.StatusBar = False
    Application.Calculation = calculationBefore
    Application.EnableCancelKey = xlInterrupt
    If problem <> "" Then CdoWarn problem
    Exit Sub
failed:
    If Err.Number <> CDO_INTERRUPTED Then problem = "Python could not be reached. Run cdo-xl doctor. " & Err.Description
    Resume restore
End Sub

' Calculates this workbook's CDO_ formulas and what follows from them. Other workbooks are left alone.
Private Sub CdoCalculateOurs()
    Dim sheet As Object
    Dim formulas As Object
    Dim area As Object
    Dim cell As Object

    For Each sheet In CdoBook().Worksheets
        Set formulas = CdoFormulasOn(sheet)
        If Not formulas Is Nothing Then
            For Each area In formulas.Areas
                For Each cell In area.Cells
                    If InStr(1, cell.Formula, "CDO_", vbTextCompare) > 0 Then CdoCalculateCell cell
                Next cell
            Next area
        End If
    Next sheet
    For Each sheet In CdoBook().Worksheets
        sheet.Calculate
    Next sheet
End Sub

' Excel raises an error where it finds none.
Private Function CdoFormulasOn(ByVal sheet As Object) As Object
    Set CdoFormulasOn = Nothing
    On Error Resume Next
    Set CdoFormulasOn = sheet.UsedRange.SpecialCells(xlCellTypeFormulas)
End Function

' Dirty is not reliable on a sheet that is not active, so the cell is calculated as well. An array formula of
' the older kind can only be calculated whole.
Private Sub CdoCalculateCell(ByVal cell As Object)
    Dim block As Object

    On Error Resume Next
    Set block = cell
    If cell.HasArray Then Set block = cell.CurrentArray
    If block.Row = cell.Row And block.Column = cell.Column Then
        block.Dirty
        block.Calculate
    End If
End Sub
