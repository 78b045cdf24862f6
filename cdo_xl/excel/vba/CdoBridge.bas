Option Explicit
Option Private Module

' Carries a worksheet function's cells to Python, and its table or its error back.

Private Const CDO_ERR_VALUE As Long = 2015
Private Const CDO_ERR_NA As Long = 2042

Public Function CdoCall(ByVal functionName As String, ByVal given As Variant) As Variant
    Dim answer As Variant
    Dim problem As String
    Dim i As Long

    If CdoOnMac() Then
        CdoCall = CdoFailure(CDO_ERR_NA, "Excel for Mac has no Python formulas. Press Recalculate on the first sheet.")
        Exit Function
    End If
    If CdoInWizard() Then
        CdoCall = CdoFailure(CDO_ERR_NA, "This is calculated when the function wizard closes.")
        Exit Function
    End If

    On Error GoTo failed
    For i = LBound(given) To UBound(given)
        If IsObject(given(i)) Then
            If given(i).Areas.Count > 1 Then
                CdoCall = CdoFailure(CDO_ERR_VALUE, "Each argument must be one block of cells.")
                Exit Function
            End If
        End If
    Next i
    answer = XLPy.CallUDF("cdo_xl.udfs", functionName, CdoValues(given), ThisWorkbook, Nothing)
    problem = CdoProblem(answer)
    If problem = "" Then
        CdoCall = answer
    Else
        CdoCall = CdoFailure(CDO_ERR_VALUE, problem)
    End If
    Exit Function
failed:
    CdoCall = CdoFailure(CDO_ERR_VALUE, "Python could not be reached. Run cdo-xl doctor. " & Err.Description)
End Function

Public Function CdoOnMac() As Boolean
    On Error Resume Next
    CdoOnMac = InStr(Application.OperatingSystem, "Macintosh") > 0
End Function

Private Function CdoValues(ByVal given As Variant) As Variant
    Dim plain() As Variant
    Dim i As Long

    If UBound(given) < LBound(given) Then
        CdoValues = given
        Exit Function
    End If
    ReDim plain(LBound(given) To UBound(given))
    For i = LBound(given) To UBound(given)
        If IsObject(given(i)) Then
            plain(i) = CdoCells(CdoUsedPart(given(i)))
        Else
            plain(i) = given(i)
        End If
    Next i
    CdoValues = plain
End Function

' Value tells dates from numbers, but rounds a cell in a currency format to four decimals. Value2 does neither.
Private Function CdoCells(ByVal area As Object) As Variant
    Dim found As Variant
    Dim exact As Variant
    Dim r As Long
    Dim c As Long

    found = area.Value
    If IsArray(found) Then
        For c = LBound(found, 2) To UBound(found, 2)
            For r = LBound(found, 1) To UBound(found, 1)
                If VarType(found(r, c)) = vbCurrency Then
                    If Not IsArray(exact) Then exact = area.Value2
                    found(r, c) = exact(r, c)
                End If
            Next r
        Next c
    ElseIf VarType(found) = vbCurrency Then
        found = area.Value2
    End If
    CdoCells = found
End Function

' A whole column is cut below the last used row. Its top stays, so that row numbers in errors hold.
Private Function CdoUsedPart(ByVal area As Object) As Object
    Dim height As Long

    Set CdoUsedPart = area
    If area.Rows.Count > 10000 Then
        height = area.Worksheet.UsedRange.Row + area.Worksheet.UsedRange.Rows.Count - area.Row
        If height < 1 Then height = 1
        If height < area.Rows.Count Then Set CdoUsedPart = area.Resize(height, area.Columns.Count)
    End If
End Function

' xlwings returns a single row as a flat array, and the only single row of two cells is the error row.
Private Function CdoProblem(ByVal answer As Variant) As String
    On Error GoTo notFlat
    If answer(LBound(answer)) = "#VALUE!" Then CdoProblem = answer(UBound(answer))
notFlat:
End Function

Private Function CdoFailure(ByVal code As Long, ByVal message As String) As Variant
    Dim pair(0 To 0, 0 To 1) As Variant

    pair(0, 0) = CVErr(code)
    pair(0, 1) = Left$(message, 255)
    CdoFailure = pair
End Function
