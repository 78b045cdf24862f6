' Replaces the message boxes. The answer to a question is in cell A1 of the Help sheet.

Public Function CdoConfirm(ByVal question As String) As Boolean
    CdoConfirm = ThisWorkbook.Worksheets("Help").Range("A1").Value = "yes"
End Function

Public Sub CdoWarn(ByVal message As String)
    ThisWorkbook.Worksheets("Help").Range("A2").Value = message
End Sub
