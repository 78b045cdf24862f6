Option Explicit

Private WithEvents host As Application

' Excel refuses help for the functions of a hidden book, so the add-in shows itself for a moment.
Private Sub Workbook_Open()
    On Error Resume Next
    Set host = Application
    Application.ScreenUpdating = False
    ThisWorkbook.IsAddin = False
    CdoRegisterHelp
    ThisWorkbook.IsAddin = True
    ThisWorkbook.Saved = True
    Application.ScreenUpdating = True
End Sub

' Python starts early only for books made from the template.
Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    On Error GoTo notOurs
    If Wb.Names("CdoFormat").Name <> "" And Not Wb.HasVBProject Then
        Application.OnTime Now, CdoMacro("CdoWarmUp")
    End If
notOurs:
End Sub
